//! Schedulers that work against one thread.

use fastrand::Rng;
use linpoint_history::Interference;

use super::{Choice, Next, Strategy, without_preempting};
use crate::Fault;
use crate::runtime::{Execution, Step, Threads};

/// Beside a frozen thread, the others may take this many steps to finish a few calls.
const PATIENCE: usize = 1_000;

/// Stops one thread for ever, and sees whether the others finish.
pub(crate) struct Freezer {
    thread: usize,
    /// The steps that the others take first, so that it can be stopped while it is helping them.
    head_start: usize,
    after: usize,
    own_steps: usize,
    frozen_at: Option<usize>,
    /// Whether the head start was used in full, so that a longer one would be different.
    pub used_head_start: bool,
}

impl Freezer {
    pub fn new(thread: usize, head_start: usize, after: usize) -> Self {
        Self {
            thread,
            head_start,
            after,
            own_steps: 0,
            frozen_at: None,
            used_head_start: head_start == 0,
        }
    }

    /// Whether the thread had a step left to be stopped at.
    pub fn froze(&self) -> bool {
        self.frozen_at.is_some()
    }
}

impl Strategy for Freezer {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        let (victim, step) = (Threads::only(self.thread), execution.steps.len());
        let other = without_preempting(execution, enabled.without(victim));
        if let Some(other) = other.filter(|_| step < self.head_start) {
            self.used_head_start = step + 1 == self.head_start;
            return Ok(other);
        }
        if self.frozen_at.is_none() && enabled.contains(self.thread) {
            if self.own_steps < self.after {
                self.own_steps += 1;
                return Ok(self.thread);
            }
            self.frozen_at = Some(step);
        }
        let unfinished = execution.unfinished_callers().without(victim).first();
        match (self.frozen_at, unfinished) {
            (Some(frozen_at), Some(stuck)) => {
                // A thread that only seems to wait may be in a loop that gives up by itself.
                let next = other.or(execution.guessed_waiters().without(victim).first());
                next.filter(|_| step < frozen_at + PATIENCE)
                    .ok_or(Fault::Blocked { frozen: self.thread, stuck })
            }
            // The question is answered, and the thread is let go so that the structure is freed.
            _ => Ok(enabled.preferring(self.thread).unwrap_or(self.thread)),
        }
    }

    fn advance(&mut self, _steps: &[Step]) -> Next {
        Next::Done
    }
}

/// Lets the rivals complete calls between each two steps of thread 0, until its one call returns.
pub(crate) struct Starver {
    interference: Interference,
    most_steps: usize,
    rng: Rng,
    rival: usize,
    /// The rival runs until it has completed this many calls, and then for `extra_steps` more.
    until_completed: usize,
    extra_steps: usize,
    pub own_steps: usize,
    /// Whether the rivals ran out of calls before thread 0 had finished.
    pub outlasted: bool,
}

impl Starver {
    pub fn new(interference: Interference, most_steps: usize) -> Self {
        let rng =
            Rng::with_seed(if let Interference::Random(seed) = interference { seed } else { 0 });
        Self {
            interference,
            most_steps,
            rng,
            rival: 0,
            until_completed: 0,
            extra_steps: 0,
            own_steps: 0,
            outlasted: false,
        }
    }

    /// Decides what the next rival does before thread 0's next step.
    fn plan(&mut self, execution: &Execution) {
        let (calls, extra_steps) = match self.interference {
            Interference::BeforeWrites(calls) => {
                (if execution.threads[0].about_to_write { calls } else { 0 }, 0)
            }
            Interference::Calls(calls) => (calls, 0),
            Interference::CallsAndSteps(calls, steps)
            | Interference::CallsAndWrites(calls, steps) => (calls, steps),
            Interference::Random(_) => (self.rng.u32(..3) as usize, self.rng.u32(..12) as usize),
        };
        if calls + extra_steps > 0 {
            self.rival = self.rival % (execution.callers - 1) + 1;
            (self.until_completed, self.extra_steps) =
                (execution.threads[self.rival].completed + calls, extra_steps);
        }
    }
}

impl Strategy for Starver {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        let anyone = without_preempting(execution, enabled.without(Threads::only(0)));
        if !execution.unfinished_callers().contains(0) || !enabled.contains(0) {
            return Ok(anyone.unwrap_or(0));
        }
        if execution.steps.last().is_some_and(|step| step.thread == 0) && !execution.is_half_spent()
        {
            self.plan(execution);
        }
        self.outlasted |= execution.unfinished_callers() == Threads::only(0);
        if self.rival > 0 && enabled.contains(self.rival) {
            if execution.threads[self.rival].completed < self.until_completed {
                return Ok(self.rival);
            } else if let Some(fewer) = self.extra_steps.checked_sub(1) {
                if execution.threads[self.rival].about_to_write
                    || !matches!(self.interference, Interference::CallsAndWrites(..))
                {
                    self.extra_steps = fewer;
                }
                return Ok(self.rival);
            }
        }
        self.own_steps += 1;
        if self.own_steps > self.most_steps {
            Err(Fault::Starved { steps: self.most_steps })
        } else {
            Ok(0)
        }
    }

    fn ends_with_thread_0(&self) -> bool {
        true
    }

    fn advance(&mut self, _steps: &[Step]) -> Next {
        Next::Done
    }
}
