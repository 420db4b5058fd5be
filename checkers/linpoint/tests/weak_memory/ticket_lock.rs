//! A ticket lock around a plain counter.

use linpoint::Scenario;
use linpoint::explore::{Failure, Fault, Outcome};
use linpoint::spec::{Counter, CounterOp};
use linpoint::sync::atomic::AtomicU64;
use linpoint::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use linpoint::sync::spin_loop;

use crate::harness::{Structure, assert_each_is_needed, assert_holds};
use crate::plain::Plain;

/// The two pair with each other.
#[derive(Clone, Copy)]
struct Orderings {
    wait: Ordering,
    unlock: Ordering,
}

const CORRECT: Orderings = Orderings { wait: Acquire, unlock: Release };

#[derive(Default)]
struct LockedCounter {
    next_ticket: AtomicU64,
    serving: AtomicU64,
    total: Plain,
}

impl LockedCounter {
    fn add(&self, amount: u64, orderings: Orderings) -> u64 {
        let ticket = self.next_ticket.fetch_add(1, Relaxed);
        while self.serving.load(orderings.wait) != ticket {
            spin_loop();
        }
        let old = self.total.read();
        self.total.write(old + amount);
        self.serving.store(ticket + 1, orderings.unlock);
        old
    }
}

fn search(orderings: Orderings, threads: usize, adds: usize) -> Outcome {
    let counter = Structure::new(Counter::default(), move |counter: &LockedCounter, op| {
        let CounterOp::Add(amount) = *op else { unreachable!("the scenarios only add") };
        counter.add(amount as u64, orderings).into()
    });
    counter.search(Scenario::new("adds", vec![vec![CounterOp::Add(1); adds]; threads]))
}

#[test]
fn it_holds_when_two_threads_lock_twice() {
    assert_holds(search(CORRECT, 2, 2));
}

#[test]
fn it_holds_on_three_threads() {
    assert_holds(search(CORRECT, 3, 1));
}

#[test]
fn each_ordering_is_needed() {
    let weakened = [
        ("the wait", Orderings { wait: Relaxed, ..CORRECT }),
        ("the unlock", Orderings { unlock: Relaxed, ..CORRECT }),
    ];
    let is_race = |failure: &Failure| matches!(failure.fault, Fault::DataRace(_));
    assert_each_is_needed(&weakened, |orderings| search(orderings, 2, 1), is_race);
}
