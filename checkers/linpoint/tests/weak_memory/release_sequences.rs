//! Since C++20, only a read-modify-write continues a release sequence.

use linpoint::explore::Outcome;
use linpoint::sync::atomic::AtomicU64;
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::harness::{Words, assert_holds, assert_weak_result, litmus};

const WRITER: usize = 0;
const READER: usize = 1;

/// The writer releases a flag of 1, `raiser` makes it 2, and the reader acquires the 2.
fn acquire_a_later_value(raiser: usize, raise: fn(&AtomicU64)) -> Outcome {
    litmus(2, move |[data, flag, ..]: &Words, thread| {
        if thread == WRITER {
            data.store(1, Relaxed);
            flag.store(1, Release);
        }
        if thread == raiser && flag.load(Relaxed) == 1 {
            raise(flag);
        }
        thread == WRITER || flag.load(Acquire) != 2 || data.load(Relaxed) == 1
    })
}

#[test]
fn a_store_of_another_thread_ends_the_sequence() {
    assert_weak_result(acquire_a_later_value(READER, |flag| flag.store(2, Relaxed)));
}

#[test]
fn a_store_of_the_releasing_thread_ends_the_sequence() {
    assert_weak_result(acquire_a_later_value(WRITER, |flag| flag.store(2, Relaxed)));
}

#[test]
fn a_swap_of_either_thread_continues_the_sequence() {
    for raiser in [WRITER, READER] {
        assert_holds(acquire_a_later_value(raiser, |flag| {
            flag.swap(2, Relaxed);
        }));
    }
}
