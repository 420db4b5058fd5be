//! Cuts a failure to the fewest threads, calls and context switches.

use std::mem::discriminant;

use linpoint_history::Engine;

use super::any_trial::AnyTrial;
use super::effort::Effort;
use super::erased::AnyScenario;
use super::outcome::Failure;
use super::search::search_fewest_preemptions_first;
use super::session::Session;

/// One way to make a scenario smaller.
#[derive(Clone, Copy)]
enum Cut {
    Thread(usize),
    Call { thread: usize, position: usize },
    SetupCall(usize),
    AllFinalCalls,
    FinalCall(usize),
}

impl Cut {
    /// Every cut that leaves each thread a call. Threads come first, and later calls before earlier.
    fn all(scenario: &AnyScenario) -> Vec<Self> {
        let mut cuts = Vec::new();
        if scenario.threads.len() > 1 {
            cuts.extend((0..scenario.threads.len()).rev().map(Self::Thread));
        }
        for (thread, calls) in scenario.threads.iter().enumerate().rev() {
            if calls.len() > 1 {
                cuts.extend((0..calls.len()).rev().map(|position| Self::Call { thread, position }));
            }
        }
        cuts.extend((0..scenario.setup.len()).rev().map(Self::SetupCall));
        if scenario.finally.len() > 1 {
            cuts.push(Self::AllFinalCalls);
        }
        cuts.extend((0..scenario.finally.len()).rev().map(Self::FinalCall));
        cuts
    }

    fn applied_to(self, scenario: &AnyScenario) -> AnyScenario {
        let mut smaller = scenario.clone();
        match self {
            Self::Thread(thread) => {
                smaller.threads.remove(thread);
            }
            Self::Call { thread, position } => {
                smaller.threads[thread].remove(position);
            }
            Self::SetupCall(position) => {
                smaller.setup.remove(position);
            }
            Self::AllFinalCalls => smaller.finally.clear(),
            Self::FinalCall(position) => {
                smaller.finally.remove(position);
            }
        }
        smaller
    }
}

/// How many times the schedule begins a run of one thread's steps.
fn switches(failure: &Failure) -> usize {
    let Some(schedule) = &failure.replay.schedule else { return 0 };
    schedule.chunk_by(|turn, next| turn.thread == next.thread).count()
}

fn is_same_kind(failure: &Failure, other: &Failure) -> bool {
    discriminant(&failure.fault) == discriminant(&other.fault)
}

/// A trial with one of its failures.
struct Failing {
    trial: AnyTrial,
    failure: Failure,
}

impl Failing {
    /// The first scenario with one cut that still fails in the same way.
    fn smaller(&self, effort: &Effort) -> Option<Self> {
        Cut::all(&self.trial.scenario).into_iter().find_map(|cut| {
            let trial = self.trial.with_scenario(cut.applied_to(&self.trial.scenario));
            let failure = trial.run(self.failure.replay.engine, effort).ok()?.failure?;
            is_same_kind(&failure, &self.failure).then_some(Self { trial, failure })
        })
    }

    fn with_fewest_preemptions(self, effort: &Effort) -> Failure {
        let session = Session::new(&self.trial, Engine::Shuttle);
        let most = switches(&self.failure);
        search_fewest_preemptions_first(&session, 0..most, effort);
        match session.borrow_mut().outcome.failure.take() {
            Some(found) if is_same_kind(&found, &self.failure) && switches(&found) <= most => found,
            _ => self.failure,
        }
    }
}

impl AnyTrial {
    /// A failure of the same kind, in a scenario from which no thread or call can be taken.
    pub fn shrink(&self, failure: Failure, effort: &Effort) -> Failure {
        // An adversary's schedule is not one that the search would find again.
        if failure.replay.adversary.is_some() {
            return failure;
        }
        let mut failing = Failing { trial: self.clone(), failure };
        while let Some(smaller) = failing.smaller(effort) {
            failing = smaller;
        }
        if failing.failure.replay.engine == Engine::Shuttle {
            failing.with_fewest_preemptions(effort)
        } else {
            failing.failure
        }
    }
}
