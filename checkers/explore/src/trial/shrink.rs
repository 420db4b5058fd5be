//! Cuts a failure to the fewest threads, calls and context switches.

use std::mem::discriminant;

use linpoint_history::Engine;

use super::any_trial::AnyTrial;
use super::effort::Effort;
use super::erased::AnyScenario;
use super::outcome::Failure;
use super::search::search_fewest_preemptions_first;
use super::session::Session;

/// Each number of oddities up to this one gets a search of its own.
const MOST_ODDITIES_TRIED: usize = 3;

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
    /// Every cut that leaves each thread a call. Threads come first, and later calls before
    /// earlier.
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

/// How many of its accesses are stale or fail spuriously.
fn oddities(failure: &Failure) -> usize {
    failure.replay.schedule.iter().flatten().filter(|turn| turn.staleness > 0).count()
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

    /// Fewer oddities count for more than fewer preemptions, so that a report blames weak memory
    /// only where it must.
    fn simplest(self, effort: &Effort) -> Failure {
        let most_switches = switches(&self.failure);
        let most_oddities = oddities(&self.failure);
        for oddities_allowed in 0..=most_oddities.min(MOST_ODDITIES_TRIED) {
            let is_simpler = oddities_allowed < most_oddities;
            let session = Session::new(&self.trial, self.failure.replay.engine);
            // An oddity may stand for a preemption.
            let bounds = 0..most_switches + most_oddities - oddities_allowed;
            search_fewest_preemptions_first(&session, bounds, oddities_allowed, effort);
            if let Some(found) = session.borrow_mut().outcome.failure.take()
                && is_same_kind(&found, &self.failure)
                && (is_simpler || switches(&found) <= most_switches)
            {
                return found;
            }
        }
        self.failure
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
        if matches!(failing.failure.replay.engine, Engine::Rc11 | Engine::Shuttle) {
            failing.simplest(effort)
        } else {
            failing.failure
        }
    }
}
