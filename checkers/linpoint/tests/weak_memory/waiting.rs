//! A store becomes visible in the end, so a loop that waits for one is not endless.

use linpoint::explore::{Fault, Outcome};
use linpoint::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use linpoint::sync::spin_loop;

use crate::harness::{Words, assert_holds, assert_weak_result, failure_of, litmus};

/// Thread 1 waits for the flag, with `hint` in its loop, and then loads the data.
fn await_message(load: Ordering, hint: fn()) -> Outcome {
    litmus(2, move |[data, flag, ..]: &Words, thread| {
        if thread == 0 {
            data.store(1, Relaxed);
            flag.store(1, Release);
            return true;
        }
        while flag.load(load) == 0 {
            hint();
        }
        data.load(Relaxed) == 1
    })
}

#[test]
fn data_can_be_stale_after_a_relaxed_wait() {
    for hint in [spin_loop, || {}] {
        assert_weak_result(await_message(Relaxed, hint));
    }
}

#[test]
fn data_is_fresh_after_an_acquiring_wait() {
    assert_holds(await_message(Acquire, spin_loop));
}

/// The loop is cut short on a guess, so the search need not be complete.
#[test]
fn a_relaxed_loop_with_no_hint_is_not_accused() {
    let outcome = litmus(2, |[flag, ..]: &Words, thread| {
        if thread == 0 {
            flag.store(1, Relaxed);
        }
        while flag.load(Relaxed) == 0 {}
        true
    });
    assert_eq!(outcome.reason(), None);
}

#[test]
fn a_wait_for_a_store_that_never_comes_is_a_deadlock() {
    let outcome = litmus(2, |[flag, ..]: &Words, thread| {
        if thread == 0 {
            flag.store(1, Relaxed);
            return true;
        }
        while flag.load(Relaxed) != 2 {
            spin_loop();
        }
        true
    });
    assert_eq!(failure_of(outcome).fault, Fault::Deadlock);
}

/// Thread 1 has seen a Relaxed flag, and gives up on the data after so many loads.
fn poll(loads: usize, hint: fn()) -> Outcome {
    litmus(2, move |[data, flag, ..]: &Words, thread| {
        if thread == 0 {
            data.store(1, Relaxed);
            flag.store(1, Relaxed);
            return true;
        }
        if flag.load(Relaxed) == 0 {
            return true;
        }
        for _ in 0..loads {
            if data.load(Relaxed) == 1 {
                return true;
            }
            hint();
        }
        false
    })
}

#[test]
fn a_spinning_loop_can_give_up_on_a_store() {
    assert_weak_result(poll(100, spin_loop));
}

#[test]
fn a_loop_with_no_hint_can_give_up_on_a_store() {
    assert_weak_result(poll(10, || {}));
}
