//! The two bounded queues.

use linpoint_containers::{BoundedQueue, Native, Platform, RingBuffer};
use linpoint_explore::Scenario;
use linpoint_explore::sync::Tracked;
use linpoint_spec::QueueOp::{self, Dequeue, Enqueue};
use linpoint_spec::Reply;

use super::helping_bound;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

pub(crate) type Model = linpoint_spec::Queue<u64>;

/// The start "several" fills it.
const CAPACITY: usize = 3;

pub(super) fn entries() -> Vec<Entry> {
    let definition = |name, checked, native| {
        Definition::new(name, Model::new().bounded(CAPACITY), checked, Some(native))
            .accepting(|op| *op != QueueOp::Peek)
            .reaching(paths::HELPING)
            .reaching(&[paths::RETRIES, paths::WRAPS])
            .with_scenarios(laps())
            .with_long_scenarios(laps_of_two())
    };
    vec![
        definition("ring-buffer", ring::<Checked>, ring::<Native>)
            .with_model_for(|model, threads| model.clone().full_early_by(threads.saturating_sub(1)))
            // Another call can spoil an attempt with each of its own.
            .wait_free(|threads, settings| {
                helping_bound(threads, settings, 14, 2 + settings.retry_limit)
            })
            .reaching(&[paths::SKIPS, paths::LEAVES_SKIP_MARK])
            .container("Feldman's wait-free ring buffer, whose \"full\" may come early"),
        definition("bounded-queue", exact::<Checked>, exact::<Native>)
            .wait_free(|threads, settings| helping_bound(threads, settings, 20, 2))
            .container("a wait-free ring on multi-word compare-and-swap, with exact answers"),
    ]
}

/// One call against a thread that goes all the way round the ring meanwhile.
fn laps() -> Vec<Scenario<QueueOp<u64>>> {
    let lap = || (21..=24).flat_map(|value| [Enqueue(value), Dequeue]).collect();
    let lapped = |(name, call)| {
        Scenario::new(format!("{name} is lapped"), vec![vec![call], lap()])
            .after(vec![Enqueue(1)])
            .then(vec![Dequeue; CAPACITY + 1])
    };
    [("an enqueue", Enqueue(11)), ("a dequeue", Dequeue)].map(lapped).into()
}

/// Any two calls against a third thread whose last enqueue comes round to the first of eight slots.
fn laps_of_two() -> Vec<Scenario<QueueOp<u64>>> {
    let lap = || (31..=38).flat_map(|value| [Enqueue(value), Dequeue]).take(15).collect();
    let lapped = |(name, first, second)| {
        Scenario::new(format!("{name} are lapped"), vec![vec![first], vec![second], lap()])
            .after(vec![Enqueue(1)])
            .then(vec![Dequeue; CAPACITY + 1])
    };
    let calls = [
        ("two enqueues", Enqueue(11), Enqueue(21)),
        ("an enqueue and a dequeue", Enqueue(11), Dequeue),
        ("a dequeue and an enqueue", Dequeue, Enqueue(21)),
        ("two dequeues", Dequeue, Dequeue),
    ];
    calls.map(lapped).into()
}

macro_rules! open_ring {
    ($ring:ident, $platform:ty, $opening:expr) => {{
        let ring = $ring::<Tracked, $platform>::with_settings(
            CAPACITY,
            $opening.threads,
            $opening.settings,
        )?;
        $opening.handles(
            || ring.handle(),
            |ring, op| match *op {
                Enqueue(value) => Reply::Flag(ring.enqueue(Tracked::new(value)).is_ok()),
                _ => Reply::Item(ring.dequeue().map(|value| value.get())),
            },
        )
    }};
}

fn ring<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    open_ring!(RingBuffer, P, opening)
}

fn exact<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    open_ring!(BoundedQueue, P, opening)
}
