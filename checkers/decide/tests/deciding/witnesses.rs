use fastrand::Rng;
use linpoint_decide::{Decidable, Decider, Finding, Witness};
use linpoint_history::{History, Operation};
use linpoint_spec::Reply::{Done, Flag, Item};
use linpoint_spec::*;

use crate::random::{self, Shape};
use crate::search::one_of;

fn witness<M: Decidable>(model: &M, history: &History<M>) -> Option<Witness> {
    let Finding::Violated(violating) = Decider::default().decide(model, history).finding else {
        return None;
    };
    Some(Decider::default().witness(model, history, &violating))
}

/// The explanation of calls that are made one after another.
fn explained<M: Decidable>(model: M, calls: &[(M::Op, M::Ret)]) -> String {
    let rows = calls
        .iter()
        .cloned()
        .zip(0..)
        .map(|((op, result), number)| (0, op, result, 2 * number, 2 * number + 1));
    witness(&model, &History::new(crate::examples::operations(rows)).unwrap()).unwrap().explanation
}

#[test]
fn a_queue_is_explained_with_line_numbers() {
    let (enqueue, dequeue) = (
        |value: u8| (QueueOp::Enqueue(value), Flag(true)),
        |value| (QueueOp::Dequeue, Item(value)),
    );
    for (calls, sentence) in [
        (
            &[
                enqueue(1),
                enqueue(7),
                enqueue(9),
                dequeue(Some(1)),
                dequeue(Some(9)),
                dequeue(Some(7)),
            ][..],
            "7 was enqueued (line 2) before 9 (line 3), but 9 was dequeued (line 5) before the dequeue of 7 began (line 6)",
        ),
        (
            &[enqueue(1), dequeue(None)],
            "a dequeue found nothing (line 2), but all the while something was there: 1 from its enqueue (line 1) on",
        ),
        (
            &[enqueue(1), dequeue(Some(1)), dequeue(Some(1))],
            "1 was enqueued once (line 1) and dequeued (line 2), but a dequeue returned 1 (line 3) too",
        ),
        (
            &[dequeue(Some(1)), enqueue(1)],
            "a dequeue returned 1 (line 1) before its enqueue began (line 2)",
        ),
    ] {
        assert_eq!(explained(Queue::new(), calls), sentence);
    }
}

#[test]
fn the_other_models_are_explained_too() {
    assert_eq!(
        explained(
            Stack::new(),
            &[
                (StackOp::Push(1), Flag(true)),
                (StackOp::Push(2), Flag(true)),
                (StackOp::Pop, Item(Some(1)))
            ]
        ),
        "2 was pushed (line 2) after 1 (line 1), but 1 was popped (line 3) while 2 was still there"
    );
    let push = |value| (PriorityQueueOp::Push(value), Flag(true));
    assert_eq!(
        explained(
            PriorityQueue::new(),
            &[push(2), push(1), (PriorityQueueOp::Peek, Item(Some(1)))]
        ),
        "the larger 2 was pushed (line 1), but 1 was seen (line 3) while 2 was still there"
    );
    let write = |value| (RegisterOp::Write(Some(value)), Done);
    assert_eq!(
        explained(Register::new(None), &[write(1), write(2), (RegisterOp::Read, Item(Some(1)))]),
        "2 was written (line 2) after 1 (line 1), but 1 was read (line 3) later"
    );
    assert_eq!(
        explained(
            Set::new(),
            &[
                (SetOp::Insert(1), true),
                (SetOp::Remove(1), true),
                (SetOp::Insert(1), true),
                (SetOp::Contains(1), false)
            ]
        ),
        "no order that keeps the order in time gives insert(1): true (line 3) and contains(1): false (line 4)"
    );
}

/// One call of a long history that holds is moved or given another result. Only sound cuts leave a
/// witness that has to do with that call: an unsound one could blame calls far from it.
fn cuts_down_to_the_fault<M: Decidable>(model: M, draw: impl Fn(&mut Rng, u64) -> M::Op) {
    let (mut sizes, shape) =
        (Vec::new(), Shape { operations: 300, spread: 2, pending_percent: 0, faults: 0 });
    for seed in 0..25 {
        let good = random::history(&model, &mut Rng::with_seed(seed), shape, &draw);
        let bad =
            random::history(&model, &mut Rng::with_seed(seed), Shape { faults: 1, ..shape }, &draw);
        let Some(witness) = witness(&model, &bad) else { continue };
        let essence = |operation: &Operation<M::Op, M::Ret>| {
            (operation.op.clone(), operation.call, operation.returned.clone())
        };
        let times = |history: &History<M>, other: &History<M>| {
            let differs = |operation: &&Operation<_, _>| {
                other.operations().iter().all(|same| essence(same) != essence(operation))
            };
            history.operations().iter().filter(differs).map(|operation| operation.call).min()
        };
        let fault = [times(&good, &bad), times(&bad, &good)].into_iter().flatten().min().unwrap();
        assert!(
            witness.operations.iter().any(|&index| bad.operations()[index].end() >= fault),
            "seed {seed}: {witness:?}"
        );
        sizes.push(witness.operations.len());
    }
    sizes.sort_unstable();
    assert!(sizes.len() >= 5 && sizes[sizes.len() / 2] <= 8, "{}: {sizes:?}", M::NAME);
}

#[test]
fn long_violations_are_cut_to_a_few_operations() {
    cuts_down_to_the_fault(Queue::new(), |rng, fresh| {
        one_of(rng, [QueueOp::Enqueue(fresh), QueueOp::Dequeue, QueueOp::Peek])
    });
    cuts_down_to_the_fault(Stack::new(), |rng, fresh| {
        one_of(rng, [StackOp::Push(fresh), StackOp::Pop, StackOp::Peek])
    });
    cuts_down_to_the_fault(Deque::new(), |rng, fresh| {
        one_of(rng, [DequeOp::PushBack(fresh), DequeOp::PopFront, DequeOp::PopBack])
    });
    cuts_down_to_the_fault(Set::new(), |rng, _| {
        one_of(rng, [SetOp::Insert, SetOp::Remove, SetOp::Contains])(rng.u8(..3))
    });
    cuts_down_to_the_fault(Register::new(None), |rng, _| {
        let (old, new) = (Some(rng.u8(..4)), Some(rng.u8(..4)));
        one_of(rng, [RegisterOp::Read, RegisterOp::Write(new), RegisterOp::Cas(old, new)])
    });
    cuts_down_to_the_fault(Map::new(), |rng, fresh| {
        let key = rng.u8(..3);
        one_of(rng, [MapOp::Get(key), MapOp::Put(key, fresh), MapOp::Remove(key)])
    });
    cuts_down_to_the_fault(Kv::new(), |rng, fresh| {
        let (key, text) = (rng.u8(..3), format!("<{fresh}>"));
        one_of(rng, [KvOp::Get(key), KvOp::Put(key, text.clone()), KvOp::Append(key, text)])
    });
}
