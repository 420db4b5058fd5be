//! A search for a schedule that keeps one call from ending.
//!
//! Fixed patterns of interference miss starvation that needs a rival to be stopped at just the
//! right step. This grows a schedule by a few random bursts at a time, and then lets thread 0 finish
//! alone. It keeps the bursts if thread 0 has taken steps and is still far from done, and takes
//! some back when it finds no way on. In a wait-free structure that soon ends.

use fastrand::Rng;
use linpoint_history::Schedule;

use super::{Choice, Next, Strategy, without_preempting};
use crate::Fault;
use crate::runtime::{Execution, Step, Threads};

const TRIES_BEFORE_TAKING_BACK: u32 = 12;

const TRIES_BEFORE_GIVING_UP_A_SETBACK: u32 = 200;

/// Some bursts that were added to the schedule.
struct Kept {
    end: usize,
    /// The length of thread 0's call, if it is left alone after them.
    own_steps: usize,
    /// Whether they made it much longer. Those are rare, and so are given up last.
    is_setback: bool,
}

#[derive(Default)]
pub(crate) struct Hindrance {
    rng: Rng,
    most_steps: usize,
    /// How many executions may pass without a longer call.
    patience: u32,
    /// The share of its steps, in eighths, that the call must have before it to be far from done.
    eighths: usize,
    /// The threads of the steps that are kept, and then of those on trial.
    schedule: Vec<usize>,
    kept: Vec<Kept>,
    callers: usize,
    steps_alone: Option<usize>,
    own_steps: usize,
    failed_tries: u32,
    since_setback: u32,
    since_longest: u32,
    pub longest: usize,
}

impl Hindrance {
    pub fn new(seed: u64, most_steps: usize, patience: u32) -> Self {
        let eighths = [4, 2, 6][seed as usize % 3];
        Self { rng: Rng::with_seed(seed), most_steps, patience, eighths, ..Self::default() }
    }

    /// One that only follows a saved schedule.
    pub fn following(schedule: &Schedule, most_steps: usize) -> Self {
        let schedule = schedule.iter().map(|turn| turn.thread).collect();
        Self { schedule, ..Self::new(0, most_steps, 0) }
    }

    fn take_back(&mut self) {
        for _ in 0..=self.rng.u32(..).trailing_zeros() {
            let gives_up = self.since_setback > TRIES_BEFORE_GIVING_UP_A_SETBACK;
            if self
                .kept
                .pop_if(|kept| gives_up || !kept.is_setback)
                .is_some_and(|kept| kept.is_setback)
            {
                self.since_setback = 0;
            }
        }
        self.failed_tries = 0;
    }

    /// Short bursts are as likely as long ones.
    fn add_burst(&mut self, thread: usize, most_bits: u32) {
        let bits = self.rng.u32(..=most_bits);
        let steps = self.rng.u32(1..=1 << bits);
        self.schedule.extend((0..steps).map(|_| thread));
    }
}

impl Strategy for Hindrance {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        self.callers = execution.callers;
        let planned =
            self.schedule.get(execution.steps.len()).filter(|_| !execution.is_half_spent());
        let planned = planned.copied().unwrap_or(0);
        let thread = Some(planned).filter(|&thread| enabled.contains(thread));
        let thread = super::chosen(thread.or_else(|| without_preempting(execution, enabled)))?;
        self.own_steps += usize::from(thread == 0 && execution.unfinished_callers().contains(0));
        if self.own_steps > self.most_steps {
            return Err(Fault::Starved { steps: self.most_steps });
        }
        Ok(thread)
    }

    fn ends_with_thread_0(&self) -> bool {
        true
    }

    fn advance(&mut self, steps: &[Step]) -> Next {
        let own_steps = std::mem::take(&mut self.own_steps);
        let steps_alone = *self.steps_alone.get_or_insert(own_steps);
        self.since_longest = if own_steps > self.longest { 0 } else { self.since_longest + 1 };
        self.longest = self.longest.max(own_steps);
        if self.since_longest >= self.patience || self.callers < 2 {
            return Next::Done;
        }
        let left = steps.iter().skip(self.schedule.len()).filter(|step| step.thread == 0).count();
        self.since_setback += 1;
        let before = self.kept.last().map_or(steps_alone, |kept| kept.own_steps);
        if 8 * left >= self.eighths * steps_alone {
            let is_setback = own_steps > before + steps_alone / 4;
            self.kept.push(Kept { end: self.schedule.len(), own_steps, is_setback });
            (self.failed_tries, self.since_setback) =
                (0, if is_setback { 0 } else { self.since_setback });
        } else if self.failed_tries < TRIES_BEFORE_TAKING_BACK {
            self.failed_tries += 1;
        } else {
            self.take_back();
        }
        self.schedule.truncate(self.kept.last().map_or(0, |kept| kept.end));
        for _ in 0..self.rng.u32(..=2) {
            let rival = self.rng.u32(1..self.callers as u32) as usize;
            self.add_burst(rival, 6);
        }
        self.add_burst(0, 3);
        Next::Execution
    }
}
