//! The general search against the permutation check and against stateright, on every model.

use std::cell::Cell;
use std::num::NonZeroUsize;

use fastrand::Rng;
use linpoint_decide::{Decidable, Decider, Finding, Undecided, Verdict, confirms};
use linpoint_history::Consistency;
use linpoint_spec::*;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::oracle;
use crate::random::{self, Shape};

fn agree<M: Decidable + std::fmt::Debug>(model: M, draw: impl Fn(&mut Rng, u64) -> M::Op) {
    let config = Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let (held, violated, second_opinions) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let cases = (any::<u64>(), 0..8usize, 0..6u64, 0..30u8, 0..4usize, any::<bool>());
    let run = TestRunner::new(config).run(
        &cases,
        |(seed, operations, spread, pending_percent, faults, weak)| {
            let mut rng = Rng::with_seed(seed);
            let mut history = random::history(
                &model,
                &mut rng,
                Shape { operations, spread, pending_percent, faults },
                &draw,
            );
            if weak {
                history = random::weakened(&history, &mut rng);
            }
            for &consistency in Consistency::ALL {
                let (decider, holds) =
                    (Decider::new(consistency), oracle::holds(&model, &history, consistency));
                let expected = if holds { Verdict::Holds } else { Verdict::Violated };
                let decision = decider.search(&model, &history);
                assert_eq!(decision.verdict(), expected, "{consistency} {history:#?}");
                match decision.finding {
                    Finding::Holds(order) => {
                        assert!(confirms(&model, &history, consistency, &order.unwrap()))
                    }
                    _ => violated.set(violated.get() + 1),
                }
                let chosen = decider.decide(&model, &history);
                assert_eq!(
                    chosen.verdict(),
                    expected,
                    "{}, {consistency} {history:#?}",
                    chosen.algorithm
                );
                if let Finding::Violated(violating) = chosen.finding {
                    let witness = decider.witness(&model, &history, &violating).operations;
                    assert!(
                        !oracle::holds(&model, &history.select(&witness), consistency),
                        "{witness:?} of {history:#?}"
                    );
                }
                held.set(held.get() + usize::from(holds));
                let second = decider.ask_stateright(&model, &history);
                if !(weak
                    && matches!(second.finding, Finding::Unknown(Undecided::BeyondStateright(_))))
                {
                    assert_eq!(
                        second.verdict(),
                        expected,
                        "stateright, {consistency} {history:#?}"
                    );
                    second_opinions.set(second_opinions.get() + 1);
                }
            }
            Ok(())
        },
    );
    run.unwrap();
    assert!(
        held.get() > 300 && violated.get() > 10 && second_opinions.get() > 1_500,
        "{held:?} {violated:?} {second_opinions:?}"
    );
}

pub fn one_of<T, const N: usize>(rng: &mut Rng, choices: [T; N]) -> T {
    rng.choice(choices).unwrap()
}

#[test]
fn register() {
    agree(Register::new(None), |rng, _| {
        let (old, new) = (rng.u8(..3).checked_sub(1), Some(rng.u8(..2)));
        one_of(rng, [RegisterOp::Read, RegisterOp::Write(new), RegisterOp::Cas(old, new)])
    });
}

#[test]
fn multi_register() {
    agree(MultiRegister::new(Some(0)), |rng, _| {
        let step = |rng: &mut Rng| {
            if rng.bool() {
                TxnStep::Read(rng.bool())
            } else {
                TxnStep::Write(rng.bool(), Some(rng.u8(..3)))
            }
        };
        vec![step(rng), step(rng)]
    });
}

#[test]
fn mutex() {
    agree(
        Mutex::default(),
        |_, fresh| if fresh % 2 == 1 { MutexOp::Acquire } else { MutexOp::Release },
    );
}

#[test]
fn counter() {
    agree(Counter::default(), |rng, _| {
        if rng.bool() { CounterOp::Read } else { CounterOp::Add(rng.i128(-1..3)) }
    });
}

#[test]
fn mcas() {
    agree(Mcas::new(2), |rng, _| match rng.usize(..4) {
        word @ ..2 => McasOp::Read(word),
        rows => McasOp::Mcas(
            (0..rows - 1)
                .map(|word| McasRow {
                    word,
                    old: u8::from(rng.u8(..4) == 0),
                    new: rng.u8(..3).min(1),
                })
                .collect(),
        ),
    });
}

#[test]
fn stack() {
    agree(Stack::new(), |rng, fresh| {
        one_of(rng, [StackOp::Push(fresh % 3), StackOp::Push(fresh), StackOp::Pop, StackOp::Peek])
    });
}

#[test]
fn queues() {
    for queue in
        [Queue::new(), Queue::new().bounded(1), Queue::new().relaxed(NonZeroUsize::new(2).unwrap())]
    {
        agree(queue, |rng, fresh| {
            one_of(
                rng,
                [
                    QueueOp::Enqueue(fresh % 2),
                    QueueOp::Enqueue(fresh),
                    QueueOp::Dequeue,
                    QueueOp::Peek,
                ],
            )
        });
    }
}

#[test]
fn deque() {
    use DequeOp::*;
    agree(Deque::new(), |rng, fresh| {
        one_of(rng, [PushFront(fresh), PushBack(fresh), PopFront, PopBack, PeekFront, PeekBack])
    });
}

#[test]
fn priority_queue() {
    use PriorityQueueOp::*;
    agree(PriorityQueue::new().bounded(2), |rng, fresh| {
        one_of(rng, [Push(fresh * 7 % 5), Push(2), Pop, Peek])
    });
}

#[test]
fn set() {
    agree(Set::new(), |rng, _| {
        one_of(rng, [SetOp::Insert, SetOp::Remove, SetOp::Contains])(rng.bool())
    });
}

#[test]
fn map() {
    use MapOp::*;
    agree(Map::new(), |rng, _| {
        let (key, value) = (rng.bool(), rng.u8(..2));
        one_of(
            rng,
            [
                Get(key),
                Put(key, value),
                Insert(key, value),
                Remove(key),
                Swap(key, value),
                Take(key),
                Replace(key, value, 1),
            ],
        )
    });
}

#[test]
fn kv() {
    agree(Kv::new(), |rng, _| {
        let (key, text) = (rng.u8(..4) == 0, one_of(rng, ["a", "b", ""]));
        one_of(
            rng,
            [
                KvOp::Get(key),
                KvOp::Get(key),
                KvOp::Put(key, text.into()),
                KvOp::Append(key, text.into()),
            ],
        )
    });
}

#[test]
fn vector() {
    use VectorOp::*;
    agree(Vector::new(), |rng, fresh| {
        let index = rng.usize(..2);
        one_of(
            rng,
            [
                Push(fresh),
                Pop,
                At(index),
                EraseAt(index),
                Cwrite(index, 1, fresh),
                InsertAt(index, fresh),
                Len,
            ],
        )
    });
}

#[test]
fn keyed() {
    agree(Keyed::new(Stack::new()), |rng, fresh| {
        (rng.u8(..4) == 0, one_of(rng, [StackOp::Push(fresh), StackOp::Pop]))
    });
}

/// Long enough that the search turns back past the states that it has kept copies of.
#[test]
fn long_histories_that_hold_are_found_to() {
    for seed in 0..20 {
        let shape = Shape {
            operations: 3_000,
            spread: 5,
            pending_percent: u8::from(seed % 2 == 0),
            faults: 0,
        };
        let draw = |rng: &mut Rng, _| {
            if rng.bool() { RegisterOp::Read } else { RegisterOp::Write(Some(rng.u8(..4))) }
        };
        let history = random::history(&Register::new(None), &mut Rng::with_seed(seed), shape, draw);
        assert_eq!(
            Decider::default().search(&Register::new(None), &history).verdict(),
            Verdict::Holds
        );
    }
}
