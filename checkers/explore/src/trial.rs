//! One scenario of one subject, and the plan by which each engine spends its effort on it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::{Adversary, Encoding, Engine, Replay, Trace};

use crate::engines::session::{Pass, Session, SharedSession, Sought, Wanted};
use crate::engines::{loom, shuttle, stress};
use crate::runtime::weak::Needs;
use crate::strategies::{bounded::Bounded, dpor::Dpor, pct::Pct, scripted::Scripted};
use crate::subject::OpOf;
use crate::sync::Path;
use crate::{
    Error, Inconclusive, Instance, MAX_THREADS, Observation, Outcome, Progress, Scenario, Settings,
    Subject, progress,
};

/// How much work a systematic engine may do on one scenario, in executions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Search {
    /// For the attempt to exhaust the scenario with no preemption bound. With 0 there is none.
    pub unbounded: u64,
    /// If that fails, the preemption bound that must be covered, or the verdict is unknown.
    /// With 0 none must, and a search that covers none is reported as a sample.
    pub least_bound: usize,
    /// For each bound up to that one.
    pub for_least_bound: u64,
    /// For all the deeper bounds, which are tried while they look likely to fit.
    pub for_deeper_bounds: u64,
}

/// How much work each engine may do on one scenario. It is counted in executions and not in
/// seconds, so that shuttle and loom give the same results on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The seed of everything random.
    pub seed: u64,
    /// For shuttle.
    pub shuttle: Search,
    /// Random schedules (PCT) that shuttle adds when it could not exhaust the scenario.
    pub random_schedules: u64,
    /// For loom.
    pub loom: Search,
    /// How often real threads run the scenario.
    pub rounds: u64,
}

impl Effort {
    /// The same effort for three threads or more, where one preemption can cost loom millions of
    /// executions. It goes as far as three times its budget for deeper bounds takes it.
    pub fn crowded(mut self) -> Self {
        (self.loom.least_bound, self.loom.for_deeper_bounds) = (0, 3 * self.loom.for_deeper_bounds);
        self
    }

    /// For every change.
    pub fn quick(seed: u64) -> Self {
        Self {
            seed,
            shuttle: Search {
                unbounded: 1_500,
                least_bound: 1,
                for_least_bound: 200_000,
                for_deeper_bounds: 3_000,
            },
            random_schedules: 200,
            loom: Search {
                unbounded: 0,
                least_bound: 1,
                for_least_bound: 200_000,
                for_deeper_bounds: 300,
            },
            rounds: 100,
        }
    }

    /// For nightly runs.
    pub fn full(seed: u64) -> Self {
        Self {
            seed,
            shuttle: Search {
                unbounded: 200_000,
                least_bound: 3,
                for_least_bound: 20_000_000,
                for_deeper_bounds: 0,
            },
            random_schedules: 5_000,
            loom: Search {
                unbounded: 0,
                least_bound: 1,
                for_least_bound: 1_000_000,
                for_deeper_bounds: 10_000,
            },
            rounds: 2_000,
        }
    }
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
        2_000 + 500 * self.scenario.calls().count()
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
                outcome: self.run(replay.engine, effort)?,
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
                let adversary = replay
                    .adversary
                    .map(|adversary| progress::strategy_of(adversary, self.scenario.threads.len()));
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
                    None => self.run(replay.engine, effort)?,
                    Some(Adversary::Freeze { .. }) => {
                        let mut observation = Observation::default();
                        observation.freeze(self, 1)?;
                        observation.judged(Progress::LockFree)
                    }
                    // The same interference has just been tried on today's code.
                    Some(_) => outcome,
                };
                Replayed::new(None, outcome)
            }
        })
    }
}

/// How a pass with one bound ended, and whether it turned out to cover everything.
type BoundedPass = (Pass, bool);

/// Tries without a bound, and failing that with ever deeper ones.
fn search<S: Subject>(
    session: &SharedSession<S>,
    plan: &Search,
    mut pass: impl FnMut(Option<usize>, u64) -> BoundedPass,
) {
    let executions = || session.borrow().outcome.executions;
    let mut ending = if plan.unbounded > 0 {
        pass(None, plan.unbounded)
    } else {
        (Pass::OutOfExecutions, false)
    };
    let (mut covered, mut spare, mut last_cost, mut likely_cost) =
        (None, plan.for_deeper_bounds, 4, 0);
    // loom counts preemptions in a byte.
    for bound in 1..=usize::from(u8::MAX) {
        let required = bound <= plan.least_bound;
        if matches!(ending, (Pass::Stopped, _) | (Pass::Complete, true))
            || (!required && likely_cost > spare)
        {
            break;
        }
        let before = executions();
        ending = pass(Some(bound), if required { plan.for_least_bound } else { spare });
        if ending.0 != Pass::Complete {
            break;
        }
        let cost = executions() - before;
        spare = spare.saturating_sub(if required { 0 } else { cost });
        if plan.unbounded == 0 && covered.is_some() && cost == last_cost && cost <= spare {
            // The bound has stopped mattering, so the rest is probably in reach.
            (covered, ending) = (Some(bound), pass(None, spare));
            break;
        }
        (covered, likely_cost, last_cost) =
            (Some(bound), cost.saturating_mul(cost.div_ceil(last_cost).clamp(2, 10)), cost.max(1));
    }
    let outcome = &mut session.borrow_mut().outcome;
    outcome.exhausted = ending == (Pass::Complete, true);
    outcome.preemption_bound = covered.filter(|_| !outcome.exhausted && ending.0 != Pass::Stopped);
    if ending.0 == Pass::OutOfExecutions && covered.unwrap_or(0) < plan.least_bound {
        outcome.inconclusive = Some(Inconclusive::Executions(plan.least_bound));
    }
}

fn search_with_shuttle<S: Subject>(session: &SharedSession<S>, effort: &Effort) {
    search(session, &effort.shuttle, |bound, limit| match bound {
        None => {
            let strategy = Rc::new(RefCell::new(Dpor::default()));
            let pass = shuttle::run(session, strategy.clone(), limit);
            session.borrow_mut().outcome.traces =
                (pass == Pass::Complete).then(|| strategy.borrow().traces);
            (pass, true)
        }
        Some(bound) => {
            let strategy = Rc::new(RefCell::new(Bounded::new(bound)));
            (shuttle::run(session, strategy.clone(), limit), !strategy.borrow().cut)
        }
    });
    let bounded = session.borrow().outcome.preemption_bound.is_some();
    if bounded {
        shuttle::run(
            session,
            Rc::new(RefCell::new(Pct::new(effort.seed))),
            effort.random_schedules,
        );
    }
}

fn search_with_loom<S: Subject>(session: &SharedSession<S>, plan: &Search) {
    let mut needs = Needs::default();
    // loom's bound covers less than it says, so a bounded pass never counts as exhaustive.
    search(session, plan, |bound, limit| {
        (loom::run(session, &mut needs, bound, limit), bound.is_none())
    });
}
