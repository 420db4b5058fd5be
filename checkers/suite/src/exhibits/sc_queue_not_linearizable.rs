//! The sequentially consistent queue, unchanged, but checked for linearizability.
//!
//! A value waits in its thread's own list until the helper merges it. So an enqueue that begins
//! after another has returned can still reach the shared list first.

use linpoint_history::Engine;

use crate::Entry;
use crate::subjects::helper_queues;

pub(super) fn entry() -> Entry {
    // The fault: the claim is left at its default, which is linearizability.
    helper_queues::merging("sc-queue-not-linearizable")
        .exhibit(Engine::Shuttle, "`sc-queue`, held to more than it claims")
}
