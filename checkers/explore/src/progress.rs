//! Progress conditions, and the adversaries that put them to the test.

use std::cell::RefCell;
use std::fmt::{self, Display};
use std::rc::Rc;
use std::sync::Arc;

use linpoint_decide::Verdict;
use linpoint_history::{Adversary, Engine, Interference, Schedule};

use crate::engines::session::{Session, SharedSession};
use crate::engines::shuttle;
use crate::strategies::Strategy;
use crate::strategies::freezer::Freezer;
use crate::strategies::scripted::Scripted;
use crate::strategies::starvation_search::StarvationSearch as Hindrance;
use crate::strategies::starver::Starver;
use crate::{
    Error, Failure, Fault, MAX_THREADS, Outcome, Settings, Subject, Trial, Workload, generate,
};

/// What a structure promises about its calls finishing. The stronger is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    /// A thread that stops may keep the others from finishing.
    Blocking,
    /// Some thread always finishes, but one may starve.
    LockFree,
    /// Every thread finishes within a bounded number of its own steps.
    WaitFree,
}

impl Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Blocking => "blocking",
            Self::LockFree => "lock-free",
            Self::WaitFree => "wait-free",
        })
    }
}

/// How hard the adversaries try, for one setting of a subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adversaries {
    /// A thread is frozen at each of its steps, after head starts for the other of 0, this many,
    /// twice as many steps, and so on.
    pub head_start_stride: usize,
    /// On about how many pairs of operations that is done, evenly spread over all.
    pub pairs: usize,
    /// How many combinations of call, rivals' calls and interference are tried for starvation.
    pub starvations: usize,
    /// For how many combinations of call and rivals' calls a schedule that starves is searched for.
    pub searches: usize,
    /// How many far more patient searches each call gets against a rival that empties the structure.
    pub searches_while_draining: u64,
    /// After how many executions that made the call no longer such a search ends.
    pub patience: u32,
}

impl Adversaries {
    /// For every change.
    pub const QUICK: Self = Self {
        head_start_stride: 9,
        pairs: 18,
        starvations: 60,
        searches: 6,
        searches_while_draining: 0,
        patience: 400,
    };
    /// For nightly runs.
    pub const FULL: Self = Self {
        head_start_stride: 1,
        pairs: 100,
        starvations: 1_500,
        searches: 24,
        searches_while_draining: 4,
        patience: 1_500,
    };
}

/// Rivals first get this many calls each, and then ten times as many.
const RIVAL_CALLS: usize = 500;
/// A call that takes more steps than this while its rivals go on is starving, unless a bound is declared.
const STARVING_STEPS: usize = 1_500;

/// What the adversaries saw. It is bounded evidence, and not a proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Observation {
    /// The strongest condition that they could not break.
    pub observed: Progress,
    /// The most steps that one call took while it was being starved.
    pub worst_steps: usize,
    /// The declared bound for the threads and settings of that call.
    pub bound: Option<usize>,
    /// The execution that shows a thread blocked or starving, or over its bound.
    pub evidence: Option<Failure>,
    /// The executions and paths, and any violation that has nothing to do with progress.
    pub outcome: Outcome,
}

impl Default for Observation {
    fn default() -> Self {
        Self {
            observed: Progress::WaitFree,
            worst_steps: 0,
            bound: None,
            evidence: None,
            outcome: Outcome::default(),
        }
    }
}

impl Observation {
    /// The outcome for a subject that claims `claimed`: violated if the evidence is against that.
    pub fn judged(&self, claimed: Progress) -> Outcome {
        let against = self
            .evidence
            .as_ref()
            .filter(|_| self.observed < claimed || claimed == Progress::WaitFree);
        Outcome {
            failure: self.outcome.failure.as_ref().or(against).cloned(),
            ..self.outcome.clone()
        }
    }

    /// Takes in one adversary's run, and gives its failure if that is one of progress.
    fn absorb(&mut self, mut run: Outcome) -> Option<Failure> {
        let evidence = run.failure.take_if(|failure| {
            matches!(failure.fault, Fault::Blocked { .. } | Fault::Starved { .. })
        });
        self.outcome.absorb(run);
        evidence
    }

    fn keep_if_worst(&mut self, steps: usize, bound: Option<usize>, evidence: Option<Failure>) {
        if steps > self.worst_steps || evidence.is_some() {
            (self.worst_steps, self.bound, self.evidence) = (steps, bound, evidence);
        }
    }

    fn is_settled(&self) -> bool {
        self.observed == Progress::Blocking || self.outcome.verdict() != Verdict::Holds
    }

    /// Whether the structure may still be wait-free.
    fn is_open(&self) -> bool {
        !self.is_settled() && self.evidence.is_none()
    }

    /// Freezes each thread of each pair of calls at each of its steps. Then starves single calls,
    /// on 2 and 3 threads. `bound` gives the steps that a call may take for a number of threads.
    pub fn attack<S: Subject<Model: Workload>>(
        &mut self,
        name: &str,
        subject: &Arc<S>,
        settings: &Settings,
        bound: impl Fn(usize) -> Option<usize>,
        effort: Adversaries,
    ) -> Result<(), Error> {
        let trial = |scenario| {
            Trial::new(name, Arc::clone(subject), scenario).with_settings(settings.clone())
        };
        let pairs = generate::pairs(&**subject);
        let stride = (pairs.len() / effort.pairs.max(1)).max(1);
        for scenario in pairs.into_iter().step_by(stride) {
            self.freeze(&trial(scenario), effort.head_start_stride)?;
        }
        let sieges = generate::sieges(&**subject);
        for (siege, interference) in sieges.clone().take(effort.starvations) {
            if !self.is_open() {
                break;
            }
            self.starve(
                |calls| trial(siege.scenario(&**subject, calls)),
                interference,
                bound(siege.threads),
            )?;
        }
        let once_each = sieges.filter(|(_, interference)| *interference == Interference::Calls(1));
        for ((siege, _), seed) in once_each.take(effort.searches).zip(0..) {
            if !self.is_open() {
                break;
            }
            let trial = trial(siege.scenario(&**subject, RIVAL_CALLS));
            self.hinder(&trial, bound(siege.threads), seed, effort.patience)?;
        }
        Ok(())
    }

    /// For a structure whose `bound` on two threads does not depend on its size: sets each call
    /// against a rival that fills it before the call's first write, and one that empties it.
    pub fn resize<S: Subject<Model: Workload>>(
        &mut self,
        name: &str,
        subject: &Arc<S>,
        settings: &Settings,
        bound: usize,
        effort: Adversaries,
    ) -> Result<(), Error> {
        let trial = |scenario| {
            Trial::new(name, Arc::clone(subject), scenario).with_settings(settings.clone())
        };
        for (sieges, interference) in [
            (generate::floods(&**subject), Interference::BeforeWrites(bound)),
            (generate::drains(&**subject, bound), Interference::Calls(1)),
        ] {
            for siege in sieges {
                if self.is_open() {
                    let trial = |calls| trial(siege.scenario(&**subject, calls));
                    self.starve(trial, interference, Some(bound))?;
                }
            }
        }
        // The set-up is repeated for each execution, and a retry takes several steps.
        for siege in generate::drains(&**subject, bound / 8) {
            let trial = trial(siege.scenario(&**subject, RIVAL_CALLS));
            for seed in 0..effort.searches_while_draining {
                if self.is_open() {
                    self.hinder(&trial, Some(bound), seed, 8 * effort.patience)?;
                }
            }
        }
        Ok(())
    }

    /// Searches for a schedule in which thread 0 goes over its bound, or with none, starves.
    pub(crate) fn hinder<S: Subject>(
        &mut self,
        trial: &Trial<S>,
        bound: Option<usize>,
        seed: u64,
        patience: u32,
    ) -> Result<(), Error> {
        let (session, most_steps) =
            (Session::new(trial, Engine::Shuttle), bound.unwrap_or(STARVING_STEPS));
        session.borrow_mut().judge.adversary = Some(Adversary::Hinder { most_steps });
        // To decide each of these long histories would take most of the time.
        session.borrow_mut().observer = Some(Box::new(|_, _| {}));
        let search = Rc::new(RefCell::new(Hindrance::new(seed, most_steps, patience)));
        shuttle::run(&session, search.clone(), u64::MAX);
        let evidence = self.absorb(session.borrow_mut().finish()?);
        let steps = if evidence.is_some() { most_steps + 1 } else { search.borrow().longest };
        if evidence.is_some() && bound.is_none() {
            self.observed = Progress::LockFree;
        }
        self.keep_if_worst(steps, bound, evidence);
        Ok(())
    }

    pub(crate) fn freeze<S: Subject>(
        &mut self,
        trial: &Trial<S>,
        stride: usize,
    ) -> Result<(), Error> {
        let session = Session::new(trial, Engine::Shuttle);
        for thread in 0..MAX_THREADS {
            for head_start in (0..).step_by(stride) {
                let mut used_head_start = false;
                for after in 0.. {
                    if self.is_settled() {
                        return Ok(());
                    }
                    let freezer = Rc::new(RefCell::new(Freezer::new(thread, head_start, after)));
                    let run = attempt(
                        &session,
                        Adversary::Freeze { thread, head_start, after },
                        freezer.clone(),
                    )?;
                    if let Some(blocked) = self.absorb(run) {
                        (self.observed, self.evidence) = (Progress::Blocking, Some(blocked));
                    }
                    used_head_start |= freezer.borrow().used_head_start;
                    if !freezer.borrow().froze()
                        && after == 0
                        && head_start == 0
                        && thread >= trial.scenario.threads.len()
                    {
                        // There is no such helper.
                        return Ok(());
                    } else if !freezer.borrow().froze() {
                        break;
                    }
                }
                if !used_head_start {
                    break;
                }
            }
        }
        Ok(())
    }

    fn starve<S: Subject>(
        &mut self,
        trial: impl Fn(usize) -> Trial<S>,
        interference: Interference,
        bound: Option<usize>,
    ) -> Result<(), Error> {
        let mut run = |calls, most_steps| {
            let starver = Rc::new(RefCell::new(Starver::new(interference, most_steps)));
            let adversary = Adversary::Starve { interference, most_steps };
            let evidence = self.absorb(attempt(
                &Session::new(&trial(calls), Engine::Shuttle),
                adversary,
                starver.clone(),
            )?);
            let starver = starver.borrow();
            Ok::<_, Error>((starver.own_steps, starver.outlasted, evidence))
        };
        // A call that returns while the rivals still have calls left would do the same if they had
        // more. Otherwise they get ten times as many, until it does or it is seen to starve,
        // or they turn out to make no difference.
        let mut steps_before = 0;
        let (mut calls, most_steps) = (RIVAL_CALLS, STARVING_STEPS.max(2 * bound.unwrap_or(0)));
        let (steps, mut evidence) = loop {
            match run(calls, most_steps)? {
                (steps, true, None) if calls < 10 * most_steps && steps > steps_before => {
                    (calls, steps_before) = (10 * calls, steps)
                }
                (steps, _, evidence) => break (steps, evidence),
            }
        };
        let starves = evidence.is_some();
        if let Some(bound) = bound.filter(|&bound| steps > bound) {
            evidence = run(calls, bound)?.2.or(evidence);
        }
        self.keep_if_worst(steps, bound, evidence);
        self.observed =
            self.observed.min(if starves { Progress::LockFree } else { Progress::WaitFree });
        Ok(())
    }
}

/// One execution under an adversary, which is saved with it if it fails.
fn attempt<S: Subject>(
    session: &SharedSession<S>,
    adversary: Adversary,
    strategy: Rc<RefCell<dyn Strategy>>,
) -> Result<Outcome, Error> {
    session.borrow_mut().judge.adversary = Some(adversary);
    shuttle::run(session, strategy, 1);
    session.borrow_mut().finish()
}

/// The strategy that a saved file names.
pub(crate) fn strategy_of(
    adversary: Adversary,
    schedule: &Schedule,
    callers: usize,
) -> Rc<RefCell<dyn Strategy>> {
    match adversary {
        Adversary::Starve { interference, most_steps } if callers > 1 => {
            Rc::new(RefCell::new(Starver::new(interference, most_steps)))
        }
        Adversary::Freeze { thread, head_start, after } if thread < MAX_THREADS => {
            Rc::new(RefCell::new(Freezer::new(thread, head_start, after)))
        }
        Adversary::Hinder { most_steps } => {
            Rc::new(RefCell::new(Hindrance::following(schedule, most_steps)))
        }
        _ => Rc::new(RefCell::new(Scripted(Vec::new()))),
    }
}
