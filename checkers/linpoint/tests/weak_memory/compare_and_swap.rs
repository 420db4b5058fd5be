//! The two ways in which a compare-and-swap can fail although its word holds what it expects.

use linpoint::Scenario;
use linpoint::explore::{Fault, Outcome};
use linpoint::spec::{Set, SetOp};
use linpoint::sync::atomic::AtomicBool;
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use crate::harness::{Structure, Words, assert_holds, assert_weak_result, failure_of, litmus};

#[test]
fn a_failing_compare_and_swap_can_read_a_stale_value() {
    let claim_after_flag = |load| {
        litmus(2, move |[word, flag, ..]: &Words, thread| {
            if thread == 0 {
                word.store(1, Relaxed);
                flag.store(1, Release);
                return true;
            }
            flag.load(load) == 0 || word.compare_exchange(1, 2, Relaxed, Relaxed).is_ok()
        })
    };
    assert_weak_result(claim_after_flag(Relaxed));
    assert_holds(claim_after_flag(Acquire));
}

/// Two threads insert the only key of a set, whose presence is one flag.
fn insert_twice(insert: fn(&AtomicBool) -> bool) -> Outcome {
    let set = Structure::new(Set::<usize>::new(), move |is_present, _| insert(is_present));
    set.search(Scenario::new("two inserts", vec![vec![SetOp::Insert(0)]; 2]))
}

#[test]
fn a_weak_compare_and_swap_that_is_tried_once_can_fail_spuriously() {
    let failure = failure_of(insert_twice(|is_present| {
        is_present.compare_exchange_weak(false, true, SeqCst, SeqCst).is_ok()
    }));
    assert!(matches!(failure.fault, Fault::Inconsistent(_)), "{}", failure.fault);
    assert!(failure.trace.notes.concat().contains("spuriously"), "{:?}", failure.trace.notes);
}

#[test]
fn a_strong_compare_and_swap_never_fails_spuriously() {
    assert_holds(insert_twice(|is_present| {
        is_present.compare_exchange(false, true, SeqCst, SeqCst).is_ok()
    }));
}

#[test]
fn a_weak_compare_and_swap_that_is_retried_succeeds_in_the_end() {
    assert_holds(insert_twice(|is_present| {
        loop {
            match is_present.compare_exchange_weak(false, true, SeqCst, SeqCst) {
                Ok(_) => return true,
                Err(true) => return false,
                Err(false) => {}
            }
        }
    }));
}

fn insert_within(tries: usize) -> Outcome {
    litmus(1, move |word: &AtomicBool, _| {
        (0..tries).any(|_| word.compare_exchange_weak(false, true, SeqCst, SeqCst).is_ok())
    })
}

#[test]
fn ten_tries_can_all_fail_spuriously() {
    let fault = failure_of(insert_within(10)).fault;
    assert!(matches!(fault, Fault::Inconsistent(_)), "{fault}");
}
