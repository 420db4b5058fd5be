//! Two bugs in released crates, found as black boxes with the default settings, and two controls.
//!
//! Run it with `cargo run --release --example released_crates`, on at least two cores.

use std::collections::VecDeque;
use std::process::ExitCode;
use std::sync::Mutex;
use std::time::Instant;

use crossbeam_skiplist::SkipMap;
use dashmap::DashMap;
use heapless::mpmc::Q16;
use linpoint::spec::{Map, MapOp, Queue, QueueOp, Reply};
use linpoint::{Coverage, Problem, Test};

type Found = Result<Coverage, Problem>;

fn puts_and_gets(op: &MapOp<u64, u64>) -> bool {
    matches!(op, MapOp::Put(..) | MapOp::Get(_))
}

/// In 0.1.3, `get` misses a key whose value `insert` is replacing.
fn skip_map() -> Found {
    Test::new(Map::new(), SkipMap::<u64, u64>::new, |map, op| match *op {
        MapOp::Put(key, value) => {
            map.insert(key, value);
            Reply::Done
        }
        _ => Reply::Item(map.get(op.key()).map(|entry| *entry.value())),
    })
    .only(puts_and_gets)
    .try_run()
}

/// In 0.8.0, the queue can be empty just after the thread's own enqueue.
fn heapless_queue() -> Found {
    Test::new(Queue::new().bounded(16), Q16::<u64>::new, |queue, op| match *op {
        QueueOp::Enqueue(value) => Reply::Flag(queue.enqueue(value).is_ok()),
        _ => Reply::Item(queue.dequeue()),
    })
    .only(|op| *op != QueueOp::Peek)
    .try_run()
}

fn dash_map() -> Found {
    Test::new(Map::new(), DashMap::<u64, u64>::new, |map, op| match *op {
        MapOp::Put(key, value) => {
            map.insert(key, value);
            Reply::Done
        }
        _ => Reply::Item(map.get(op.key()).map(|entry| *entry)),
    })
    .only(puts_and_gets)
    .try_run()
}

fn locked_queue() -> Found {
    Test::new(Queue::new(), Mutex::<VecDeque<u64>>::default, |queue, op| match *op {
        QueueOp::Enqueue(value) => Reply::success_after(|| queue.lock().unwrap().push_back(value)),
        QueueOp::Dequeue => Reply::Item(queue.lock().unwrap().pop_front()),
        QueueOp::Peek => Reply::Item(queue.lock().unwrap().front().copied()),
    })
    .try_run()
}

enum Expected {
    Violation,
    Pass,
}

fn goes_as_expected(name: &str, test: fn() -> Found, expected: Expected) -> bool {
    let start = Instant::now();
    let found = test();
    let text = match &found {
        Ok(coverage) => coverage.to_string(),
        Err(problem) => problem.to_string(),
    };
    println!("{name}, after {:.1?}: {text}\n", start.elapsed());
    match expected {
        Expected::Violation => matches!(found, Err(Problem::Violated { .. })),
        Expected::Pass => found.is_ok(),
    }
}

fn main() -> ExitCode {
    let results = [
        goes_as_expected("crossbeam-skiplist 0.1.3", skip_map, Expected::Violation),
        goes_as_expected("heapless 0.8.0", heapless_queue, Expected::Violation),
        goes_as_expected("dashmap", dash_map, Expected::Pass),
        goes_as_expected("a mutex around a VecDeque", locked_queue, Expected::Pass),
    ];
    if results.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
