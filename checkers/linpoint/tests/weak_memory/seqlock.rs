//! A sequence lock around a value that is kept twice, so that a torn read shows.

use linpoint::Scenario;
use linpoint::explore::Outcome;
use linpoint::spec::RegisterOp::{Read, Write};
use linpoint::spec::{Register, RegisterOp, Reply};
use linpoint::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use linpoint::sync::atomic::{AtomicU64, fence};
use linpoint::sync::spin_loop;

use crate::harness::{Structure, assert_each_is_needed, assert_holds, is_weak_result};

#[derive(Clone, Copy)]
struct Orderings {
    /// It pairs with `lock` and `first_load`, which then see both copies.
    unlock: Ordering,
    lock: Ordering,
    first_load: Ordering,
    /// It pairs with `read_fence`, so that a reader who sees a new copy sees the version change.
    write_fence: Ordering,
    read_fence: Ordering,
}

const CORRECT: Orderings = Orderings {
    unlock: Release,
    lock: Acquire,
    first_load: Acquire,
    write_fence: Release,
    read_fence: Acquire,
};

#[derive(Default)]
struct Seqlock {
    /// It is odd while a writer holds the lock.
    version: AtomicU64,
    copies: [AtomicU64; 2],
}

impl Seqlock {
    fn write(&self, value: u64, orderings: Orderings) {
        let version = loop {
            let even = self.version.load(Relaxed) & !1;
            if self.version.compare_exchange(even, even + 1, orderings.lock, Relaxed).is_ok() {
                break even;
            }
            spin_loop();
        };
        fence(orderings.write_fence);
        for copy in &self.copies {
            copy.store(value, Relaxed);
        }
        self.version.store(version + 2, orderings.unlock);
    }

    /// Gives `None` for a torn value, which the model never holds.
    fn read(&self, orderings: Orderings) -> Option<u64> {
        loop {
            let version = self.version.load(orderings.first_load);
            if version.is_multiple_of(2) {
                let [first, second] = self.copies.each_ref().map(|copy| copy.load(Relaxed));
                fence(orderings.read_fence);
                if self.version.load(Relaxed) == version {
                    return (first == second).then_some(first);
                }
            }
            spin_loop();
        }
    }
}

fn search(orderings: Orderings, scenario: Scenario<RegisterOp<u64>>) -> Outcome {
    let register = Structure::new(Register::new(Some(0)), move |lock: &Seqlock, op| match *op {
        Write(Some(value)) => {
            lock.write(value, orderings);
            Reply::Done
        }
        Read => Reply::Item(lock.read(orderings)),
        _ => unreachable!("the scenarios only write values and read"),
    });
    register.search(scenario)
}

fn writer_and_reader(orderings: Orderings) -> Outcome {
    search(orderings, Scenario::new("one writer", vec![vec![Write(Some(1))], vec![Read]]))
}

fn two_writers(orderings: Orderings) -> Outcome {
    let threads = vec![vec![Write(Some(1))], vec![Write(Some(2))]];
    search(orderings, Scenario::new("two writers", threads).then(vec![Read]))
}

#[test]
fn it_holds_between_a_writer_and_a_reader() {
    assert_holds(writer_and_reader(CORRECT));
}

#[test]
fn it_holds_between_writers() {
    assert_holds(two_writers(CORRECT));
}

#[test]
fn each_ordering_between_a_writer_and_a_reader_is_needed() {
    // No fence is Relaxed, so each is weakened to the kind that has no partner here.
    let weakened = [
        ("the unlock", Orderings { unlock: Relaxed, ..CORRECT }),
        ("the reader's first load", Orderings { first_load: Relaxed, ..CORRECT }),
        ("the writer's fence", Orderings { write_fence: Acquire, ..CORRECT }),
        ("the reader's fence", Orderings { read_fence: Release, ..CORRECT }),
    ];
    assert_each_is_needed(&weakened, writer_and_reader, is_weak_result);
}

#[test]
fn each_ordering_between_writers_is_needed() {
    let weakened = [
        ("the lock", Orderings { lock: Relaxed, ..CORRECT }),
        ("the unlock", Orderings { unlock: Relaxed, ..CORRECT }),
    ];
    assert_each_is_needed(&weakened, two_writers, is_weak_result);
}
