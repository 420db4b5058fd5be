//! The unbounded queues whose callers do all the work.

use std::num::NonZeroUsize;

use linpoint_containers::{KFifoQueue, KpQueue, MsQueue, Native, Platform, TwoLockQueue};
use linpoint_explore::Progress;
use linpoint_explore::sync::Tracked;
use linpoint_spec::{QueueOp, Reply};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Queue<u64>;

const K: NonZeroUsize = NonZeroUsize::new(2).unwrap();

pub(super) fn entries() -> Vec<Entry> {
    vec![
        Definition::new(
            "two-lock-queue",
            Model::new(),
            two_lock::<Checked>,
            Some(two_lock::<Native>),
        )
        .claiming(Progress::Blocking)
        .without_settings()
        .container("Michael and Scott's two-lock queue"),
        Definition::new("ms-queue", Model::new(), ms::<Checked>, Some(ms::<Native>))
            .reaching(paths::HAZARD_POINTERS)
            .reaching(&[paths::REPAIRS, paths::BACKS_OFF])
            .container("Michael and Scott's lock-free queue"),
        Definition::new("kp-queue", Model::new(), kp::<Checked>, Some(kp::<Native>))
            .accepting(|op| *op != QueueOp::Peek)
            // A call helps one operation of each thread, and each of those is spoilt at most once by each thread.
            .wait_free(|threads, _| 40 * threads * (threads + 1))
            .at_any_size()
            .reaching(&[
                paths::HELPS,
                paths::COMPLETES_FOR,
                paths::REPAIRS,
                paths::HAZARD_FAILS,
                paths::RECLAIMS,
                paths::KEEPS_WATCHED,
            ])
            .container("Kogan and Petrank's wait-free queue"),
        Definition::new(
            "k-fifo-queue",
            Model::new().relaxed(K),
            k_fifo::<Checked>,
            Some(k_fifo::<Native>),
        )
        .accepting(|op| *op != QueueOp::Peek)
        .reaching(paths::HAZARD_POINTERS)
        .reaching(&[paths::GROWS])
        .container("a segmented queue that gives one of its k oldest values"),
    ]
}

/// Gives each thread a handle on a queue of values whose drops are checked.
macro_rules! tracked_handles {
    ($opening:expr, $queue:expr $(, $peek:ident)?) => {{
        let queue = $queue;
        $opening.handles(|| queue.handle(), |queue, op| match *op {
            QueueOp::Enqueue(value) => (queue.enqueue(Tracked::new(value)), Reply::Flag(true)).1,
            $(QueueOp::Peek => Reply::Item(queue.$peek().map(|value| value.get())),)?
            _ => Reply::Item(queue.dequeue().map(|value| value.get())),
        })
    }};
}

fn two_lock<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    tracked_handles!(
        opening,
        TwoLockQueue::<Tracked, P>::with_settings(opening.threads, opening.settings)?,
        peek
    )
}

/// `peek` needs `Copy`; every scenario without it runs on values whose drops are checked.
fn ms<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    if opening.scenario.calls().all(|op| *op != QueueOp::Peek) {
        return tracked_handles!(
            opening,
            MsQueue::<Tracked, P>::with_settings(opening.threads, opening.settings)?
        );
    }
    let queue = MsQueue::<u64, P>::with_settings(opening.threads, opening.settings)?;
    opening.handles(
        || queue.handle(),
        |queue, op| match *op {
            QueueOp::Enqueue(value) => (queue.enqueue(value), Reply::Flag(true)).1,
            QueueOp::Dequeue => Reply::Item(queue.dequeue()),
            QueueOp::Peek => Reply::Item(queue.peek()),
        },
    )
}

fn kp<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    tracked_handles!(
        opening,
        KpQueue::<Tracked, P>::with_settings(opening.threads, opening.settings)?
    )
}

fn k_fifo<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    tracked_handles!(
        opening,
        KFifoQueue::<Tracked, P>::with_settings(
            opening.model.k(),
            opening.threads,
            opening.settings
        )?
    )
}
