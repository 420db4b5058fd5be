//! What an engine asks of a strategy.

use crate::runtime::execution::Scheduler;
use crate::runtime::step::Step;

/// Chooses the steps of a series of executions of one scenario.
///
/// The runtime calls [`Scheduler::choose`] before each step of the concurrent calls, and the engine
/// calls [`advance`](Self::advance) after each execution.
pub(crate) trait Strategy: Scheduler {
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
