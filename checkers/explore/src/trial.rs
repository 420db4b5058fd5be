//! One scenario of one subject, and the ways to run it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::{Adversary, Encoding, Engine, Replay, Trace};

use crate::engines::session::{Pass, Session, Sought, Wanted};
use crate::engines::{shuttle, stress};
use crate::search::{search_with_loom, search_with_shuttle};
use crate::strategies::{bounded::Bounded, scripted::Scripted};
use crate::subject::OpOf;
use crate::sync::Path;
use crate::{
    Adversaries, Effort, Error, Instance, MAX_THREADS, Observation, Outcome, Progress, Scenario,
    Settings, Subject, progress,
};

const SPARE_STEPS: usize = 2_000;
const STEPS_FOR_A_CALL: usize = 500;

/// A scenario of so many calls may take `steps` in one execution.
pub(crate) fn calls_that_allow(steps: usize) -> usize {
    steps.saturating_sub(SPARE_STEPS).div_ceil(STEPS_FOR_A_CALL)
}

/// What became of a saved execution on today's code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replayed {
    /// Whether the schedule no longer fits, or there was none, so that the scenario was explored again.
    pub diverged: bool,
    /// The steps of the saved schedule, if it fits.
    pub trace: Option<Trace>,
    /// The verdict on that execution, or on the new exploration.
    pub outcome: Outcome,
}

impl Replayed {
    /// The result of a replay. `trace` is that of the saved schedule, if it fits.
    pub fn new(trace: Option<Trace>, outcome: Outcome) -> Self {
        Self { diverged: trace.is_none(), trace, outcome }
    }
}

/// A subject with a scenario and settings, ready to run under any engine.
pub struct Trial<S: Subject> {
    pub(crate) name: Arc<str>,
    pub(crate) subject: Arc<S>,
    pub(crate) scenario: Arc<Scenario<OpOf<S>>>,
    pub(crate) settings: Settings,
}

impl<S: Subject> Clone for Trial<S> {
    fn clone(&self) -> Self {
        let (name, subject, scenario) =
            (Arc::clone(&self.name), Arc::clone(&self.subject), Arc::clone(&self.scenario));
        Self { name, subject, scenario, settings: self.settings.clone() }
    }
}

impl<S: Subject> Trial<S> {
    /// A trial with no settings. `name` is the subject's, for saved files.
    pub fn new(name: &str, subject: Arc<S>, scenario: Scenario<OpOf<S>>) -> Self {
        Self { name: name.into(), subject, scenario: Arc::new(scenario), settings: Settings::new() }
    }

    /// The same trial with these settings.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// The trial that a saved file describes.
    pub fn saved(subject: Arc<S>, replay: &Replay) -> Result<Self, Error> {
        let scenario = Scenario::from_saved(&subject.model(), &replay.scenario)?;
        Ok(Self::new(&replay.subject, subject, scenario).with_settings(replay.settings.clone()))
    }

    /// Its scenario.
    pub fn scenario(&self) -> &Scenario<OpOf<S>> {
        &self.scenario
    }

    pub(crate) fn open(&self) -> Result<Instance<S::Handle>, Error> {
        let instance = self.subject.open(&self.scenario, &self.settings).map_err(Error::Open)?;
        let (handles, threads) = (instance.handles.len(), self.scenario.threads.len());
        if handles != threads || threads == 0 {
            return Err(Error::Open(
                format!("the subject gave {handles} handles for {threads} threads").into(),
            ));
        }
        Ok(instance)
    }

    pub(crate) fn model(&self) -> S::Model {
        self.subject.model_for(self.scenario.threads.len())
    }

    /// More steps than this in one execution count as an endless loop.
    pub(crate) fn step_limit(&self) -> usize {
        SPARE_STEPS + STEPS_FOR_A_CALL * self.scenario.calls().count()
    }

    pub(crate) fn check(&self, engine: Engine) -> Result<(), Error> {
        let threads = self.scenario.threads.len();
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::Threads { engine, most: MAX_THREADS, threads });
        }
        let Scenario { setup, threads, finally, .. } = &*self.scenario;
        let refused = threads.iter().flatten().find(|op| !self.subject.accepts(op));
        let refused = refused
            .or_else(|| setup.iter().chain(finally).find(|op| !self.subject.accepts_alone(op)));
        refused.map_or(Ok(()), |op| Err(Error::NotAccepted(S::Model::encode_op(op))))
    }

    /// Runs the scenario until it fails or the effort is spent.
    pub fn run(&self, engine: Engine, effort: &Effort) -> Result<Outcome, Error> {
        self.check(engine)?;
        let session = Session::new(self, engine);
        match engine {
            Engine::Shuttle => search_with_shuttle(&session, effort),
            Engine::Loom => search_with_loom(&session, &effort.loom),
            Engine::Stress => return stress::run(self, effort.rounds, effort.seed),
            _ => return Err(Error::WrongEngine(engine)),
        }
        session.borrow_mut().finish()
    }

    /// An execution that takes `path`, with the fewest preemptions, if there is one with at most two.
    pub fn example(&self, path: Path) -> Result<Option<Trace>, Error> {
        self.check(Engine::Shuttle)?;
        let session = Session::new(self, Engine::Shuttle);
        session.borrow_mut().wanted = Some(Wanted { sought: Sought::Path(path), met: None });
        let budget = Effort::quick(0).shuttle.for_least_bound;
        let _ = (0..=2).find(|&bound| {
            shuttle::run(&session, Rc::new(RefCell::new(Bounded::new(bound))), budget)
                != Pass::Complete
        });
        let met = session.borrow_mut().wanted.take().and_then(|wanted| wanted.met);
        session.borrow_mut().finish().map(|_| met.map(|(trace, _)| trace))
    }

    fn run_again(&self, engine: Engine, effort: &Effort) -> Result<Outcome, Error> {
        let for_long = effort.for_a_long_scenario(self.scenario.threads.len());
        self.run(engine, if self.scenario.is_long() { &for_long } else { effort })
    }

    /// Runs a saved schedule. If it no longer fits the code, explores the scenario again.
    pub fn replay(&self, replay: &Replay, effort: &Effort) -> Result<Replayed, Error> {
        self.check(replay.engine)?;
        let Some(schedule) = replay
            .schedule
            .clone()
            .filter(|_| matches!(replay.engine, Engine::Shuttle | Engine::Loom))
        else {
            return Ok(Replayed {
                diverged: true,
                trace: None,
                outcome: self.run_again(replay.engine, effort)?,
            });
        };
        let session = Session::new(self, replay.engine);
        session.borrow_mut().wanted =
            Some(Wanted { sought: Sought::Schedule(schedule.clone()), met: None });
        match replay.engine {
            // loom cannot be told what to choose. Its search is run until it comes to that execution.
            Engine::Loom => search_with_loom(&session, &effort.loom),
            _ => {
                session.borrow_mut().judge.adversary = replay.adversary;
                let adversary = replay.adversary.map(|adversary| {
                    progress::strategy_of(adversary, &schedule, self.scenario.threads.len())
                });
                shuttle::run(
                    &session,
                    adversary.unwrap_or_else(|| Rc::new(RefCell::new(Scripted(schedule)))),
                    1,
                );
            }
        }
        let met = session.borrow_mut().wanted.take().and_then(|wanted| wanted.met);
        let outcome = session.borrow_mut().finish()?;
        Ok(match met {
            Some((trace, failure)) => {
                let outcome = Outcome {
                    failure,
                    executions: 1,
                    inconclusive: outcome.inconclusive,
                    ..Outcome::default()
                };
                Replayed { diverged: false, trace: Some(trace), outcome }
            }
            None if replay.engine == Engine::Loom => {
                Replayed { diverged: true, trace: None, outcome }
            }
            None => {
                let outcome = match replay.adversary {
                    None => self.run_again(replay.engine, effort)?,
                    Some(Adversary::Freeze { .. }) => {
                        let mut observation = Observation::default();
                        observation.freeze(self, 1)?;
                        observation.judged(Progress::LockFree)
                    }
                    Some(Adversary::Hinder { most_steps }) => {
                        let mut observation = Observation::default();
                        for seed in 0..3 {
                            if observation.evidence.is_none() {
                                observation.hinder(
                                    self,
                                    Some(most_steps),
                                    seed,
                                    Adversaries::FULL.patience,
                                )?;
                            }
                        }
                        observation.judged(Progress::WaitFree)
                    }
                    // The same interference has just been tried on today's code.
                    Some(_) => outcome,
                };
                Replayed::new(None, outcome)
            }
        })
    }
}
