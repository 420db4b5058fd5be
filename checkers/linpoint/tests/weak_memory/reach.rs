//! Faults that lie far back in a word's stores or behind many preemptions, and many threads.

use linpoint::explore::Outcome;
use linpoint::spec::{Counter, CounterOp};
use linpoint::sync::atomic::AtomicU64;
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint::{Scenario, Test};

use crate::harness::{Structure, Words, assert_holds, assert_weak_result, litmus};

#[test]
fn a_load_can_read_a_store_that_is_twenty_back() {
    let read_after_flag = |load| {
        litmus(2, move |[data, flag, ..]: &Words, thread| {
            if thread == 0 {
                for value in 1..=21 {
                    data.store(value, Relaxed);
                }
                flag.store(1, Release);
                return true;
            }
            flag.load(load) == 0 || data.load(Relaxed) != 1
        })
    };
    assert_weak_result(read_after_flag(Relaxed));
    assert_holds(read_after_flag(Acquire));
}

/// Relaxed message passing that is reached only if the threads first take turns, which costs two
/// preemptions for each round.
fn pass_message_after(rounds: u64) -> Outcome {
    litmus(2, move |[data, flag, ping, pong]: &Words, thread| {
        if thread == 0 {
            let is_answered = |round| {
                ping.store(round, Relaxed);
                pong.load(Relaxed) == round
            };
            if (1..=rounds).all(is_answered) {
                data.store(1, Relaxed);
                flag.store(1, Relaxed);
            }
            return true;
        }
        for round in 1..=rounds {
            if ping.load(Relaxed) != round {
                return true;
            }
            pong.store(round, Relaxed);
        }
        flag.load(Relaxed) == 0 || data.load(Relaxed) == 1
    })
}

#[test]
fn a_stale_read_is_found_behind_one_to_four_handshakes() {
    for rounds in 1..=4 {
        assert_weak_result(pass_message_after(rounds));
    }
}

fn counter() -> Structure<Counter> {
    Structure::new(Counter::default(), |total: &AtomicU64, op| match *op {
        CounterOp::Add(amount) => total.fetch_add(amount as u64, SeqCst).into(),
        CounterOp::Read => total.load(SeqCst).into(),
    })
}

#[test]
fn a_seqcst_counter_holds() {
    let add_then_read = vec![CounterOp::Add(1), CounterOp::Read];
    assert_holds(counter().search(Scenario::new("add then read", vec![add_then_read; 2])));
}

/// loom cannot run five threads, which must not cost the test its verdict.
#[test]
fn a_test_of_five_threads_has_a_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let coverage = Test::of_subject(counter())
        .scenario(Scenario::new("five adds", vec![vec![CounterOp::Add(1)]; 5]))
        .without_derived_scenarios()
        .without_real_threads()
        .save_in(folder.path())
        .try_run()
        .unwrap();
    assert_eq!(coverage.searched, 1);
}
