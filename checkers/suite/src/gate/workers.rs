//! Runs batches on several threads, and reports them in the order of the plan.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};

use linpoint_history::Engine;

use super::result::CheckResult;
use super::unit::Batch;

/// Runs `batches` on at most `workers` threads, and calls `report` on this thread for each batch.
/// Once `stop` is set no more batches are begun.
pub(super) fn run(
    batches: &[Batch],
    workers: usize,
    stop: &AtomicBool,
    report: impl FnMut(Vec<CheckResult>),
) {
    let loom = Queue::new(batches, |batch| batch.engine == Engine::Loom);
    let others = Queue::new(batches, |batch| batch.engine != Engine::Loom);
    let (sender, receiver) = mpsc::channel();
    // These are plain threads, since one of rayon's could take up another job in mid-execution.
    std::thread::scope(|scope| {
        for worker in 0..workers.min(batches.len()) {
            // loom maps a stack for each thread of each execution, and two workers that do so at
            // once mostly wait for the kernel. So only the first starts with loom's scenarios.
            let starts_with_loom = worker == 0 && workers > 1;
            let queues = if starts_with_loom { [&loom, &others] } else { [&others, &loom] };
            let sender = sender.clone();
            scope.spawn(move || work(queues, stop, &sender));
        }
        // The receiver ends when the last sender is gone.
        drop(sender);
        report_in_order(receiver, report);
    });
}

/// Batches that the workers take one at a time, each with its place in the plan.
struct Queue<'a> {
    batches: Vec<(usize, &'a Batch)>,
    taken: AtomicUsize,
}

impl<'a> Queue<'a> {
    fn new(plan: &'a [Batch], belongs: impl Fn(&Batch) -> bool) -> Self {
        let batches = plan.iter().enumerate().filter(|(_, batch)| belongs(batch)).collect();
        Self { batches, taken: AtomicUsize::new(0) }
    }

    fn take(&self) -> Option<(usize, &'a Batch)> {
        let index = self.taken.fetch_add(1, Relaxed);
        self.batches.get(index).copied()
    }
}

struct Finished {
    /// The batch's place in the plan.
    place: usize,
    results: Vec<CheckResult>,
}

/// One worker's life: it empties the first queue and then the second.
fn work(queues: [&Queue<'_>; 2], stop: &AtomicBool, sender: &Sender<Finished>) {
    for queue in queues {
        while let Some((place, batch)) = queue.take() {
            if stop.load(Relaxed) {
                return;
            }
            let results = batch.run();
            if sender.send(Finished { place, results }).is_err() {
                // The reporting thread has panicked, so nobody wants more results.
                return;
            }
        }
    }
}

fn report_in_order(receiver: Receiver<Finished>, mut report: impl FnMut(Vec<CheckResult>)) {
    let mut held_back = BTreeMap::new();
    let mut next_place = 0;
    for Finished { place, results } in receiver {
        held_back.insert(place, results);
        while let Some(results) = held_back.remove(&next_place) {
            report(results);
            next_place += 1;
        }
    }
    // A run that was stopped has gaps, and what was finished beyond them is still reported.
    for results in held_back.into_values() {
        report(results);
    }
}
