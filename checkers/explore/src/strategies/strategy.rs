//! What an engine asks of a strategy.

use crate::Fault;
use crate::runtime::{Execution, ObjectId, Step, Threads};

/// The thread that takes the next step, or the fault with which an adversary ends the execution.
pub(crate) type Choice = Result<usize, Fault<ObjectId>>;

/// Chooses the steps of a series of executions of one scenario.
///
/// The engine calls [`choose`](Self::choose) before each step of the concurrent calls, and
/// [`advance`](Self::advance) after each execution.
pub(crate) trait Strategy {
    /// Picks the thread for the next step from `enabled`, which is not empty.
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice;

    /// Whether the other threads begin no more calls once thread 0 has made all of its own.
    fn ends_with_thread_0(&self) -> bool {
        false
    }

    /// Learns from the steps of a finished execution, and says whether there is another to run.
    fn advance(&mut self, steps: &[Step]) -> Next;
}

/// What follows an execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    /// The strategy has another execution to run.
    Execution,
    /// The strategy has run all of its executions.
    Done,
    /// The same choices did not lead to the same state, so the subject is not deterministic and
    /// the search shows nothing.
    Diverged,
}
