//! Follows a saved schedule.

use linpoint_history::Schedule;

use super::choosing::without_preempting;
use super::series::{Next, Strategy};
use crate::memory::rc11::alternatives::Offer;
use crate::memory::rc11::graph::Alternative;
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

    fn choose_alternative(&mut self, execution: &Execution, ways: &[Alternative]) -> usize {
        let Self(schedule) = self;
        let saved = schedule.get(execution.steps.len() - 1).map(|turn| turn.staleness);
        ways.iter().position(|way| Some(way.code()) == saved).unwrap_or(0)
    }

    fn offer(&self) -> Offer {
        Offer::All
    }
}

impl Strategy for Scripted {
    fn advance(&mut self, _steps: &[Step]) -> Next {
        Next::Done
    }
}
