//! A protocol model as a subject: how it is searched, replayed and served.

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use linpoint_explore::plan::Allowance;
use linpoint_explore::{Effort, Error, Failure, Fault, Inconclusive, Outcome, Replayed};
use linpoint_history::{
    Action, Consistency, Encoding, Engine, History, Replay, SavedScenario, Step, Trace, Turn,
};
use stateright::{Checker, Expectation, Model};

use super::protocol::{Explored, Protocol};
use crate::check::Check;
use crate::entry::{Entry, Kind};
use crate::job::Job;
use crate::runner::Runner;

/// The entry of a protocol that must hold.
pub(super) fn correct<P: Protocol>(name: &'static str, protocol: P, about: &'static str) -> Entry {
    Entry {
        name,
        about,
        kind: Kind::Protocol,
        model: P::Implements::NAME,
        params: P::implements().params(),
        consistency: Consistency::Linearizable,
        progress: P::PROGRESS,
        paths: Vec::new(),
        caught_by: None,
        benchmark: None,
        runner: Arc::new(Explored { name, protocol }),
    }
}

/// The entry of a protocol that is broken on purpose.
pub(super) fn exhibit<P: Protocol>(name: &'static str, protocol: P, about: &'static str) -> Entry {
    Entry {
        kind: Kind::Exhibit,
        caught_by: Some(Engine::Stateright),
        ..correct(name, protocol, about)
    }
}

/// One run of a protocol along a schedule.
struct Execution {
    trace: Trace,
    /// The failure, if the last state breaks a property.
    failure: Option<Failure>,
}

impl<P: Protocol> Explored<P> {
    /// Searches breadth first on one thread, so that a counterexample is the shortest and is always
    /// the same.
    fn explore(&self) -> Outcome {
        let checker = self.clone().checker().spawn_bfs().join();
        let mut outcome = Outcome::default();
        outcome.executions = checker.unique_state_count() as u64;
        for property in P::properties() {
            match (property.expectation, checker.discovery(property.name)) {
                (Expectation::Always, Some(counterexample)) if outcome.failure.is_none() => {
                    let execution = self.follow(&counterexample.into_actions());
                    outcome.failure = execution.and_then(|execution| execution.failure);
                }
                (Expectation::Sometimes, None) => {
                    outcome.inconclusive = Some(Inconclusive::Vacuous(property.name));
                }
                _ => {}
            }
        }
        outcome.exhausted = outcome.failure.is_none();
        outcome
    }

    /// Lets the threads step in the order of `schedule`, or gives `None` if one of them cannot.
    fn follow(&self, schedule: &[usize]) -> Option<Execution> {
        let mut state = self.protocol.start();
        let mut steps = Vec::new();
        for &thread in schedule {
            if thread >= P::THREADS {
                return None;
            }
            let text = self.protocol.step(&mut state, thread)?;
            let action = Action::Abstract { text };
            steps.push(Step { thread, call: None, action, source: String::new() });
        }
        let trace = Trace::new(P::THREADS, Vec::new(), steps);
        let broken = self.broken_in(&state);
        let failure = broken.map(|property| self.failure(property, trace.clone(), schedule));
        Some(Execution { trace, failure })
    }

    fn failure(&self, property: &'static str, trace: Trace, schedule: &[usize]) -> Failure {
        let scenario = SavedScenario { name: P::SCENARIO.to_owned(), ..SavedScenario::default() };
        let turns = schedule.iter().map(|&thread| Turn { thread, staleness: 0 });
        let mut replay = Replay::new(self.name, scenario, Engine::Stateright);
        replay.schedule = Some(turns.collect());
        let no_calls = History::new(Vec::new()).expect("an empty history is well-formed");
        let fault = Fault::Property(property);
        Failure::new(fault, trace, replay, Consistency::Linearizable, &P::implements(), &no_calls)
    }

    fn follow_saved(&self, replay: &Replay) -> Option<Execution> {
        let turns = replay.schedule.as_ref()?;
        let schedule: Vec<usize> = turns.iter().map(|turn| turn.thread).collect();
        self.follow(&schedule)
    }
}

impl<P: Protocol> Runner for Explored<P> {
    fn jobs(self: Arc<Self>, _allowance: Allowance) -> Vec<Job> {
        vec![Job {
            scenario: P::SCENARIO.to_owned(),
            engine: Engine::Stateright,
            check: Check::Scenario,
            pair: None,
            run: Box::new(move || Ok(self.explore())),
        }]
    }

    fn serve(&self, address: SocketAddr) -> Error {
        // stateright panics where it cannot listen, so that is tried first.
        if let Err(error) = TcpListener::bind(address) {
            return Error::Open(format!("cannot listen on {address}: {error}").into());
        }
        self.clone().checker().serve(address);
        Error::Open("the server has stopped".into())
    }

    fn replay(&self, replay: &Replay, _effort: &Effort) -> Result<Replayed, Error> {
        let Some(execution) = self.follow_saved(replay) else {
            // The schedule is missing or no longer fits, so the whole model is searched again.
            return Ok(Replayed::new(None, self.explore()));
        };
        let mut outcome = Outcome::default();
        outcome.failure = execution.failure;
        outcome.executions = 1;
        Ok(Replayed::new(Some(execution.trace), outcome))
    }
}
