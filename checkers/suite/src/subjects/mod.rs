//! One file for each container or family of them, tying it to its model.

mod counter;
mod deque;
mod hash_map;
mod hash_table;
pub(crate) mod helper_queues;
mod linked_queues;
mod lock_free_stacks;
mod mcas;
mod priority_queue;
mod rings;
mod sets;
pub(crate) mod stack;
mod vector;
mod vector_modes;

use linpoint_containers::Settings;

use crate::Entry;

pub(crate) fn all() -> Vec<Entry> {
    let alone = vec![
        stack::entry(),
        mcas::entry(),
        hash_map::entry(),
        hash_table::entry(),
        priority_queue::entry(),
        deque::entry(),
        counter::entry(),
    ];
    let families = [
        rings::entries,
        vector::entries,
        vector_modes::entries,
        sets::entries,
        linked_queues::entries,
        helper_queues::entries,
        lock_free_stacks::entries,
    ];
    alone.into_iter().chain(families.into_iter().flat_map(|entries| entries())).collect()
}

/// The step bound of an algorithm on the framework, whose attempts take at most `steps_each` and
/// whose operations need at most `attempts_alone` of them when nothing interferes.
///
/// A call may first help one announced operation, and then performs its own. Once either is
/// announced, each other thread begins at most `(help_delay + 1) * (threads - 1)` operations before
/// it works on that one too, and each of those can spoil `attempts_alone` attempts.
pub(crate) fn helping_bound(
    threads: usize,
    settings: &Settings,
    steps_each: usize,
    attempts_alone: usize,
) -> usize {
    let spoilers = (settings.help_delay + 1) * (threads - 1) * (threads - 1) + threads;
    let scans = 2 * threads * (threads + 3) + 3 * settings.scan_threshold.min(4);
    steps_each * (settings.retry_limit + 2 * spoilers.saturating_mul(attempts_alone)) + scans
}
