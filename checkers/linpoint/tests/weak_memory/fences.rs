//! A fence acts on the accesses of its own thread.

use linpoint::explore::Outcome;
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint::sync::atomic::fence;

use crate::harness::{Words, assert_holds, assert_weak_result, litmus};

/// Thread 1 loads the flag and tells thread 2, which has an Acquire fence and loads the data.
/// Thread 1 knows nothing of the data, and so releases nothing of it, unless it has a fence too.
fn relay(is_relay_fenced: bool) -> Outcome {
    litmus(3, move |[data, flag, relayed, _]: &Words, thread| match thread {
        0 => {
            data.store(1, Relaxed);
            flag.store(1, Release);
            true
        }
        1 => {
            let seen = flag.load(Relaxed);
            if is_relay_fenced {
                fence(Acquire);
            }
            relayed.store(seen, Release);
            true
        }
        _ => {
            let seen = relayed.load(Acquire);
            fence(Acquire);
            seen == 0 || data.load(Relaxed) == 1
        }
    })
}

#[test]
fn an_acquire_fence_does_not_upgrade_the_load_of_another_thread() {
    assert_weak_result(relay(false));
    assert_holds(relay(true));
}
