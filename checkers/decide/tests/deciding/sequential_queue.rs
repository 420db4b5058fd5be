//! The monitor for a queue's sequential consistency against the general search.

use fastrand::Rng;
use linpoint_decide::{Algorithm, Decider, Verdict};
use linpoint_history::{Consistency, History, Operation};
use linpoint_spec::{Model, Queue, QueueOp, Reply};

/// A legal run whose calls are dealt to the threads, each of which then runs on a clock of its own.
/// A fault gives a lookup the result of another, or moves a call to another place and thread.
fn history(rng: &mut Rng, calls: u64, threads: u32, faults: usize) -> History<Queue<u64>> {
    let (mut queue, adding, peeking) = (Queue::new(), rng.u8(4..7), rng.u8(..3));
    let draw = |fresh| {
        let op = match rng.u8(..10) {
            kind if kind < adding => QueueOp::Enqueue(fresh),
            kind if kind < adding + peeking => QueueOp::Peek,
            _ => QueueOp::Dequeue,
        };
        (rng.u32(..threads), queue.apply(&op), op)
    };
    let mut run: Vec<_> = (0..calls).map(draw).collect();
    for _ in 0..faults {
        let (one, other) = (rng.usize(..run.len()), rng.usize(..run.len()));
        if let (Reply::Item(_), Reply::Item(_), 0) = (&run[one].1, &run[other].1, rng.u8(..4)) {
            run[one].1 = run[other].1.clone();
        } else {
            let (_, result, op) = run.remove(one);
            run.insert(other, (rng.u32(..threads), result, op));
        }
    }
    let mut clocks = vec![0; threads as usize];
    let mut stamped = |(thread, result, op): (u32, _, _)| {
        let call = clocks[thread as usize] + rng.u64(1..10);
        clocks[thread as usize] = call;
        Operation { thread, line: 0, op, call, returned: Some((call, result)) }
    };
    let mut operations: Vec<_> = run.into_iter().map(&mut stamped).collect();
    rng.shuffle(&mut operations);
    History::new(operations).unwrap()
}

fn compare(count: u64) {
    let (decider, mut violated) = (Decider::new(Consistency::Sequential), 0);
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let (calls, threads, faults) = (rng.u64(2..=14), rng.u32(1..=4), rng.usize(..5));
        let history = history(&mut rng, calls, threads, faults);
        let monitored = decider.decide(&Queue::new(), &history);
        let expected = (decider.search(&Queue::new(), &history).verdict(), Algorithm::QueueMonitor);
        assert_eq!((monitored.verdict(), monitored.algorithm), expected, "{history:#?}");
        violated += u64::from(expected.0 == Verdict::Violated);
    }
    assert!((count / 5..count * 4 / 5).contains(&violated), "{violated}");
}

#[test]
fn agrees_with_the_search() {
    compare(10_000);
}

#[test]
#[ignore = "takes a minute in a release build"]
fn agrees_with_the_search_on_a_million() {
    compare(1_000_000);
}

#[test]
fn long_histories_far_from_real_time_hold() {
    for seed in 0..40 {
        let history = history(&mut Rng::with_seed(seed), 1_000, 2 + seed as u32 % 7, 0);
        let decision = Decider::new(Consistency::Sequential).decide(&Queue::new(), &history);
        assert_eq!(
            (decision.verdict(), decision.algorithm),
            (Verdict::Holds, Algorithm::QueueMonitor)
        );
    }
}

#[test]
fn the_search_takes_over_from_a_repeated_value_a_pending_call_or_a_relaxed_queue() {
    let decide = |queue: Queue<u64>, second, returns: bool| {
        let calls = [
            (QueueOp::Enqueue(1), Reply::Flag(true), 0),
            (QueueOp::Enqueue(second), Reply::Flag(true), 0),
            (QueueOp::Dequeue, Reply::Item(Some(second)), 1),
            (QueueOp::Dequeue, Reply::Item(Some(1)), 2),
            (QueueOp::Peek, Reply::Item(Some(9)), 3),
        ];
        let operation = |((op, result, thread), call)| {
            let returned = Some((call, result)).filter(|_| returns || thread != 2);
            Operation { thread, line: 0, op, call, returned }
        };
        let history = History::new(calls.into_iter().zip(0..).map(operation).collect()).unwrap();
        Decider::new(Consistency::Sequential).decide(&queue, &history).algorithm
    };
    assert_eq!(decide(Queue::new(), 2, true), Algorithm::QueueMonitor);
    let relaxed = Queue::new().relaxed(2.try_into().unwrap());
    let others =
        [decide(Queue::new(), 1, true), decide(Queue::new(), 2, false), decide(relaxed, 2, true)];
    assert_eq!(others, [Algorithm::Search; 3]);
}
