//! The schedulers that drive shuttle.

pub(crate) mod adversaries;
pub(crate) mod bounded;
mod conflicts;
pub(crate) mod dpor;
pub(crate) mod hindrance;
pub(crate) mod lockstep;
pub(crate) mod pct;
pub(crate) mod scripted;
pub(crate) mod stalls;

use crate::Fault;
use crate::runtime::{Execution, ObjectId, Step, Threads};

/// A thread, or the fault with which an adversary ends the execution.
pub(crate) type Choice = Result<usize, Fault<ObjectId>>;

pub(crate) trait Strategy {
    /// Picks the thread for the next step from `enabled`, which is not empty.
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice;

    /// Whether the other threads begin no more calls once thread 0 has made all of its own.
    fn ends_with_thread_0(&self) -> bool {
        false
    }

    /// Learns from a finished execution, and says whether there is another.
    fn advance(&mut self, steps: &[Step]) -> Next;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    Execution,
    Done,
    /// The same choices did not lead to the same place.
    Diverged,
}

/// The choice of a strategy that finds no faults of its own.
fn chosen(thread: Option<usize>) -> Choice {
    Ok(thread.expect("some thread is enabled"))
}

/// The thread of the last step if it can go on, and otherwise the first that can.
fn without_preempting(execution: &Execution, enabled: Threads) -> Option<usize> {
    enabled.preferring(execution.steps.last().map_or(0, |step| step.thread))
}

fn object_count(steps: &[Step]) -> usize {
    steps
        .iter()
        .flat_map(|step| &step.touches)
        .map(|touch| touch.object as usize + 1)
        .max()
        .unwrap_or(0)
}
