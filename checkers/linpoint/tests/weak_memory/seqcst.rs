//! What SeqCst orders, and what it does not.

use linpoint::explore::Outcome;
use linpoint::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicU64, fence};

use crate::harness::{Words, assert_holds, assert_weak_result, litmus};

#[test]
fn seqcst_data_can_be_stale_behind_a_relaxed_flag() {
    let pass_message = |store, load| {
        litmus(2, move |[data, flag, ..]: &Words, thread| {
            if thread == 0 {
                data.store(1, SeqCst);
                flag.store(1, store);
                return true;
            }
            flag.load(load) == 0 || data.load(SeqCst) == 1
        })
    };
    assert_weak_result(pass_message(Relaxed, Relaxed));
    assert_holds(pass_message(Release, Acquire));
}

/// Each thread stores to its word and loads the other's. Between the two, thread 0 has `barrier`,
/// which is given an unrelated word, and thread 1 has a SeqCst fence.
fn store_buffering(barrier: fn(&AtomicU64)) -> Outcome {
    litmus(2, move |[left, right, unrelated, misses]: &Words, thread| {
        let other = if thread == 0 {
            left.store(1, Relaxed);
            barrier(unrelated);
            right
        } else {
            right.store(1, Relaxed);
            fence(SeqCst);
            left
        };
        other.load(Relaxed) == 1 || misses.fetch_add(1, Relaxed) == 0
    })
}

#[test]
fn a_seqcst_access_is_no_fence() {
    assert_weak_result(store_buffering(|unrelated| {
        unrelated.fetch_add(0, SeqCst);
    }));
    assert_holds(store_buffering(|_| fence(SeqCst)));
}

/// The threads store 1 and then 2 to two words, in opposite orders. This is known as 2+2W.
fn two_plus_two_writes(order: Ordering) -> Outcome {
    litmus(2, move |[left, right, finished, _]: &Words, thread| {
        let words = [left, right];
        words[thread].store(1, order);
        words[1 - thread].store(2, order);
        let is_last = finished.fetch_add(1, AcqRel) == 1;
        !is_last || words.iter().any(|word| word.load(Relaxed) == 2)
    })
}

#[test]
fn both_first_stores_can_win_unless_they_are_seqcst() {
    assert_weak_result(two_plus_two_writes(Release));
    assert_holds(two_plus_two_writes(SeqCst));
}
