//! The adversary that tells lock-free from wait-free: between each two steps of the victim's one
//! call it lets a rival interfere, in a fixed pattern, and counts the victim's steps.

use fastrand::Rng;
use linpoint_history::Interference;

use super::choosing::{VICTIM, last_thread};
use super::series::{Next, Strategy};
use crate::memory::thread_set::Threads;
use crate::runtime::execution::{Choice, Execution, Scheduler};
use crate::runtime::fault::Fault;
use crate::runtime::step::Step;

/// Under random interference, a rival's turn has fewer calls than this.
const RANDOM_CALLS_BELOW: u32 = 3;
/// Under random interference, a rival's turn has fewer extra steps than this.
const RANDOM_STEPS_BELOW: u32 = 12;

/// What one rival does between two steps of the victim.
struct RivalTurn {
    rival: usize,
    /// The rival runs until it has completed this many calls in all.
    until_completed: usize,
    /// The rival then takes this many more steps, which leave it in the middle of a call.
    extra_steps: usize,
}

/// Runs one execution, which ends when the victim's call returns or has starved.
pub(crate) struct Starver {
    interference: Interference,
    /// A call that takes more steps than this has starved.
    most_steps: usize,
    rng: Rng,
    /// The latest turn, which may be over.
    turn: Option<RivalTurn>,
    /// The steps that the victim has taken.
    pub own_steps: usize,
    /// Whether the rivals ran out of calls before the victim had finished.
    pub outlasted: bool,
}

impl Starver {
    /// The scenario must have at least one rival.
    pub fn new(interference: Interference, most_steps: usize) -> Self {
        let seed = match interference {
            Interference::Random(seed) => seed,
            _ => 0,
        };
        Self {
            interference,
            most_steps,
            rng: Rng::with_seed(seed),
            turn: None,
            own_steps: 0,
            outlasted: false,
        }
    }

    /// Decides what the next rival does before the victim's next step, if it does anything.
    fn plan_turn(&mut self, execution: &Execution) {
        let victim_is_about_to_write = execution.threads[VICTIM].about_to_write;
        let (calls, extra_steps) = match self.interference {
            Interference::BeforeWrites(calls) if victim_is_about_to_write => (calls, 0),
            Interference::BeforeWrites(_) => return,
            Interference::Calls(calls) => (calls, 0),
            Interference::CallsAndSteps(calls, steps) => (calls, steps),
            Interference::CallsAndWrites(calls, writes) => (calls, writes),
            Interference::Random(_) => {
                let calls = self.rng.u32(..RANDOM_CALLS_BELOW);
                let steps = self.rng.u32(..RANDOM_STEPS_BELOW);
                (calls as usize, steps as usize)
            }
        };
        if calls == 0 && extra_steps == 0 {
            return;
        }
        // The rivals are threads 1 and up, and they take turns.
        let rivals = execution.callers - 1;
        let rival = self.turn.as_ref().map_or(0, |last| last.rival) % rivals + 1;
        let until_completed = execution.threads[rival].completed + calls;
        self.turn = Some(RivalTurn { rival, until_completed, extra_steps });
    }

    /// Counts a step against the current turn and gives its rival, unless the turn cannot go on.
    fn continue_turn(&mut self, execution: &Execution, enabled: Threads) -> Option<usize> {
        let turn = self.turn.as_mut()?;
        if !enabled.contains(turn.rival) {
            return None;
        }
        let rival = &execution.threads[turn.rival];
        if rival.completed < turn.until_completed {
            return Some(turn.rival);
        }
        if turn.extra_steps == 0 {
            return None;
        }
        let only_writes_count = matches!(self.interference, Interference::CallsAndWrites(..));
        if rival.about_to_write || !only_writes_count {
            turn.extra_steps -= 1;
        }
        Some(turn.rival)
    }
}

impl Scheduler for Starver {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        let unfinished = execution.unfinished_callers();
        let victim_can_go_on = unfinished.contains(VICTIM) && enabled.contains(VICTIM);
        if !victim_can_go_on {
            let others = enabled.without(Threads::only(VICTIM));
            return Ok(others.preferring(last_thread(execution)).unwrap_or(VICTIM));
        }

        let victim_has_stepped = execution.steps.last().is_some_and(|step| step.thread == VICTIM);
        if victim_has_stepped && !execution.is_half_spent() {
            self.plan_turn(execution);
        }
        self.outlasted |= unfinished == Threads::only(VICTIM);
        if let Some(rival) = self.continue_turn(execution, enabled) {
            return Ok(rival);
        }

        self.own_steps += 1;
        if self.own_steps > self.most_steps {
            return Err(Fault::Starved { steps: self.most_steps });
        }
        Ok(VICTIM)
    }

    fn ends_with_thread_0(&self) -> bool {
        true
    }
}

impl Strategy for Starver {
    fn advance(&mut self, _steps: &[Step]) -> Next {
        Next::Done
    }
}
