//! Follows a saved schedule.

use linpoint_history::Schedule;

use super::{Choice, Next, Strategy, without_preempting};
use crate::runtime::{Execution, Step, Threads};

pub(crate) struct Scripted(pub Schedule);

impl Scripted {
    fn pick(&mut self, execution: &Execution, enabled: Threads) -> Option<usize> {
        let saved = self.0.get(execution.steps.len()).map(|turn| turn.thread);
        saved
            .filter(|&thread| enabled.contains(thread))
            .or_else(|| without_preempting(execution, enabled))
    }
}

impl Strategy for Scripted {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        super::chosen(self.pick(execution, enabled))
    }

    fn advance(&mut self, _steps: &[Step]) -> Next {
        Next::Done
    }
}
