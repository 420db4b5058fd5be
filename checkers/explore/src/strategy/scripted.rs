//! Follows a saved schedule.

use linpoint_history::Schedule;

use super::choosing::without_preempting;
use super::series::{Next, Strategy};
use crate::memory::thread_set::Threads;
use crate::runtime::execution::{Choice, Execution, Scheduler};
use crate::runtime::step::Step;

/// Runs one execution. Where the schedule has ended, or names a thread that is not enabled, the
/// execution goes on without preemption. The caller finds that out by comparing the schedules.
pub(crate) struct Scripted(pub Schedule);

impl Scheduler for Scripted {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        let Self(schedule) = self;
        match schedule.get(execution.steps.len()) {
            Some(turn) if enabled.contains(turn.thread) => Ok(turn.thread),
            _ => Ok(without_preempting(execution, enabled)),
        }
    }
}

impl Strategy for Scripted {
    fn advance(&mut self, _steps: &[Step]) -> Next {
        Next::Done
    }
}
