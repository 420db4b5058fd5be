//! What is kept across the executions of one scenario under a systematic engine.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use linpoint_decide::Verdict;
use linpoint_history::{Engine, Phase, Schedule, Step, Trace};

use crate::judge::{Judge, Record};
use crate::program::Program;
use crate::runtime::{Execution, Mode};
use crate::subject::RetOf;
use crate::sync::Path;
use crate::sync::alloc::REUSE_ADDRESSES;
use crate::{Error, Failure, Fault, Outcome, Subject, Trial};

/// How a pass over the executions ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Complete,
    OutOfExecutions,
    /// The session has its answer.
    Stopped,
}

pub(crate) enum Sought {
    Schedule(Schedule),
    Path(Path),
}

/// The execution that a replay or an example is after.
pub(crate) struct Wanted {
    pub sought: Sought,
    /// Its trace and failure, once it has been met.
    pub met: Option<(Trace, Option<Failure>)>,
}

type Observer<S> = Box<dyn FnMut(&Execution, &[Record<RetOf<S>>])>;

pub(crate) struct Session<S: Subject> {
    pub program: Arc<Program<S>>,
    engine: Engine,
    pub judge: Judge<S>,
    records: Vec<Record<RetOf<S>>>,
    pub outcome: Outcome,
    pub error: Option<Error>,
    pub wanted: Option<Wanted>,
    /// If set, it sees every execution, and inconsistent results are no reason to stop.
    pub observer: Option<Observer<S>>,
    /// Whether some schedules may have been missed, because a thread was wrongly taken to spin.
    approximate: bool,
    instrumented: bool,
}

pub(crate) type SharedSession<S> = Rc<RefCell<Session<S>>>;

impl<S: Subject> Session<S> {
    pub fn new(trial: &Trial<S>, engine: Engine) -> SharedSession<S> {
        Rc::new(RefCell::new(Self {
            program: Program::new(trial.clone()),
            engine,
            judge: Judge::new(trial.clone(), engine),
            records: Vec::new(),
            outcome: Outcome::default(),
            error: None,
            wanted: None,
            observer: None,
            approximate: false,
            instrumented: false,
        }))
    }

    pub fn new_execution(&self, mode: Mode) -> Execution {
        let trial = &self.judge.trial;
        let reuses_addresses =
            trial.settings.get(REUSE_ADDRESSES).is_some_and(|&reuses| reuses != 0);
        Execution::new(mode, trial.scenario.threads.len(), trial.step_limit(), reuses_addresses)
    }

    /// Takes in an execution that has ended, and says whether to go on.
    pub fn conclude(&mut self, execution: &mut Execution) -> bool {
        self.outcome.executions += 1;
        if let Err(error) = self.program.take_records(execution, &mut self.records) {
            self.error = Some(error);
            return false;
        }
        if execution.stopping && execution.fault.is_none() {
            return true;
        }
        if !execution.stopping {
            execution.fault = execution.memory.leak();
            self.approximate |= execution.forced_a_waiter;
        }
        self.instrumented |= execution.instrumented;
        execution.paths().for_each(|path| *self.outcome.paths.entry(path).or_default() += 1);
        if let Some(observer) = &mut self.observer {
            observer(execution, &self.records);
        } else if execution.fault.is_none() && execution.instrumented {
            // Otherwise the calls took effect unseen, and their stamps say nothing about when.
            match self.judge.is_consistent(&self.records) {
                Ok(consistent) => {
                    execution.fault = (!consistent)
                        .then(|| Fault::Inconsistent(self.judge.trial.subject.consistency()))
                }
                Err(inconclusive) => self.outcome.inconclusive = Some(inconclusive),
            }
            self.outcome.histories = self.judge.histories;
        }
        if execution.fault.is_some() && self.outcome.failure.is_none() {
            self.outcome.failure = self.failure(execution);
        }
        let is_sought = |wanted: &Wanted| match &wanted.sought {
            Sought::Schedule(schedule) => *schedule == execution.schedule(),
            Sought::Path(path) => execution.paths().any(|taken| taken == *path),
        };
        if self.wanted.as_ref().is_some_and(is_sought) {
            let met = Some((
                self.judge.trace(&self.records, self.describe(execution).0),
                self.failure(execution),
            ));
            self.wanted = self.wanted.take().map(|wanted| Wanted { met, ..wanted });
            return false;
        }
        self.outcome.inconclusive.is_none()
            && (self.outcome.failure.is_none() || self.wanted.is_some())
    }

    /// Whether more executions could still find something.
    pub fn is_open(&self) -> bool {
        self.error.is_none() && self.outcome.verdict() == Verdict::Holds && !self.outcome.exhausted
    }

    fn describe(&self, execution: &Execution) -> (Vec<Step>, Option<Fault>) {
        execution.describe(|thread, position| {
            let key = |record: &Record<_>| (record.phase as u8, record.thread, record.position);
            self.records
                .binary_search_by_key(&(Phase::Concurrent as u8, thread, position), key)
                .ok()
        })
    }

    fn failure(&self, execution: &Execution) -> Option<Failure> {
        let (steps, fault) = self.describe(execution);
        Some(self.judge.failure(fault?, &self.records, steps, Some(execution)))
    }

    pub fn finish(&mut self) -> Result<Outcome, Error> {
        self.outcome.exhausted &= !self.approximate;
        match self.error.take() {
            Some(error) => Err(error),
            None if self.outcome.verdict() == Verdict::Holds && !self.instrumented => {
                Err(Error::NotInstrumented(self.engine))
            }
            None => Ok(std::mem::take(&mut self.outcome)),
        }
    }
}
