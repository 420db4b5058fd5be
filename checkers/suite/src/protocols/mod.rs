//! Abstract models of the framework's protocols, which stateright explores with no bound.
//!
//! A model has no memory management, so it is small enough to read beside the dissertation, and to
//! be searched with more threads and longer runs than the real code can.

mod announcement;
mod mcas;

use std::fmt::Debug;
use std::hash::Hash;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use linpoint_explore::{Effort, Error, Failure, Fault, Inconclusive, Outcome, Progress, Replayed};
use linpoint_history::{
    Action, Consistency, Encoding, Engine, History, Replay, SavedScenario, Step, Trace, Turn,
};
use stateright::{Checker, Expectation, Model, Property};

use crate::entry::Runner;
use crate::gate::{Check, Tier};
use crate::plan::Job;
use crate::{Entry, Kind};

pub(crate) fn all() -> Vec<Entry> {
    mcas::entries().into_iter().chain(announcement::entries()).collect()
}

/// Threads that each take one atomic step at a time.
trait Protocol: Clone + Send + Sync + 'static {
    type State: Clone + Debug + Eq + Hash + Send + Sync;
    /// The sequential model that it implements.
    type Implements: Encoding;

    const THREADS: usize;
    const SCENARIO: &str;

    fn implements() -> Self::Implements;
    fn start(&self) -> Self::State;
    /// Takes the thread's next step and says what it did, or gives `None` if it has finished.
    fn step(&self, state: &mut Self::State, thread: usize) -> Option<String>;
    fn properties() -> Vec<Property<Explored<Self>>>;
}

#[derive(Clone)]
struct Explored<P> {
    name: &'static str,
    protocol: P,
}

impl<P: Protocol> Model for Explored<P> {
    type State = P::State;
    /// The thread that takes a step.
    type Action = usize;

    fn init_states(&self) -> Vec<P::State> {
        vec![self.protocol.start()]
    }

    fn actions(&self, _state: &P::State, actions: &mut Vec<usize>) {
        actions.extend(0..P::THREADS);
    }

    fn next_state(&self, state: &P::State, thread: usize) -> Option<P::State> {
        let mut next = state.clone();
        // There is nothing to learn beyond a broken property, and there may be no end.
        self.broken_in(state)
            .is_none()
            .then(|| self.protocol.step(&mut next, thread))?
            .map(|_| next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        P::properties()
    }

    fn format_action(&self, thread: &usize) -> String {
        format!("thread {thread}")
    }
}

impl<P: Protocol> Explored<P> {
    /// A correct protocol, or with `Kind::Exhibit` a broken one.
    fn entry(
        name: &'static str,
        protocol: P,
        kind: Kind,
        progress: Progress,
        about: &'static str,
    ) -> Entry {
        Entry {
            name,
            about,
            kind,
            model: P::Implements::NAME,
            params: P::implements().params(),
            consistency: Consistency::Linearizable,
            progress,
            paths: Vec::new(),
            caught_by: (kind == Kind::Exhibit).then_some(Engine::Stateright),
            runner: Arc::new(Self { name, protocol }),
        }
    }

    fn broken_in(&self, state: &P::State) -> Option<&'static str> {
        let is_broken = |property: &Property<Self>| {
            property.expectation == Expectation::Always && !(property.condition)(self, state)
        };
        P::properties().into_iter().find(is_broken).map(|property| property.name)
    }

    /// Breadth first on one thread, so that a counterexample is the shortest and always the same.
    fn explore(&self) -> Outcome {
        let checker = self.clone().checker().spawn_bfs().join();
        let mut outcome = Outcome::default();
        outcome.executions = checker.unique_state_count() as u64;
        for property in P::properties() {
            match (property.expectation, checker.discovery(property.name)) {
                (Expectation::Always, Some(path)) => {
                    outcome.failure =
                        outcome.failure.or_else(|| self.follow(&path.into_actions())?.1)
                }
                (Expectation::Sometimes, None) => {
                    outcome.inconclusive = Some(Inconclusive::Vacuous(property.name))
                }
                _ => {}
            }
        }
        outcome.exhausted = outcome.failure.is_none();
        outcome
    }

    /// The trace of a schedule and the failure at its end, or `None` if it does not fit.
    fn follow(&self, schedule: &[usize]) -> Option<(Trace, Option<Failure>)> {
        let mut state = self.protocol.start();
        let step = |&thread: &usize| {
            let text = (thread < P::THREADS).then(|| self.protocol.step(&mut state, thread))??;
            Some(Step {
                thread,
                call: None,
                action: Action::Abstract { text },
                source: String::new(),
            })
        };
        let trace =
            Trace::new(P::THREADS, Vec::new(), schedule.iter().map(step).collect::<Option<_>>()?);
        let failure = self.broken_in(&state).map(|property| {
            let mut replay = Replay::new(
                self.name,
                SavedScenario { name: P::SCENARIO.to_owned(), ..SavedScenario::default() },
                Engine::Stateright,
            );
            replay.schedule =
                Some(schedule.iter().map(|&thread| Turn { thread, staleness: 0 }).collect());
            let no_calls = History::new(Vec::new()).expect("an empty history is well-formed");
            Failure::new(
                Fault::Property(property),
                trace.clone(),
                replay,
                Consistency::Linearizable,
                &P::implements(),
                &no_calls,
            )
        });
        Some((trace, failure))
    }
}

impl<P: Protocol> Runner for Explored<P> {
    fn jobs(self: Arc<Self>, _tier: Tier, _seed: u64) -> Vec<Job> {
        let run = Box::new(move || Ok(self.explore()));
        vec![Job {
            scenario: P::SCENARIO.to_owned(),
            engine: Engine::Stateright,
            check: Check::Scenario,
            pair: None,
            run,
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
        let schedule = replay
            .schedule
            .as_ref()
            .map(|schedule| schedule.iter().map(|turn| turn.thread).collect::<Vec<_>>());
        Ok(match schedule.and_then(|schedule| self.follow(&schedule)) {
            Some((trace, failure)) => {
                let mut outcome = Outcome::default();
                (outcome.failure, outcome.executions) = (failure, 1);
                Replayed::new(Some(trace), outcome)
            }
            None => Replayed::new(None, self.explore()),
        })
    }
}
