//! A trial without its types, and the limits within which it runs.

use std::sync::Arc;

use linpoint_history::{Engine, Replay};

use super::erased::{AnyHandle, AnyScenario, AnySubject, Prepared};
use super::error::Error;
use super::scenario::Scenario;
use super::subject::{Instance, NamedSettings};
use crate::memory::thread_set::MAX_THREADS;

/// loom counts the thread that runs it too.
pub(crate) const MAX_THREADS_OF_LOOM: usize = loom::MAX_THREADS - 1;
const SPARE_STEPS: usize = 2_000;
const STEPS_FOR_A_CALL: usize = 500;

/// How many calls a scenario must have for one execution to be allowed `steps`.
pub(super) fn calls_that_allow(steps: usize) -> usize {
    steps.saturating_sub(SPARE_STEPS).div_ceil(STEPS_FOR_A_CALL)
}

/// A subject with a scenario and settings.
#[derive(Clone)]
pub(crate) struct AnyTrial {
    /// The subject's name, for saved files.
    pub name: Arc<str>,
    pub subject: Arc<dyn AnySubject>,
    pub scenario: Arc<AnyScenario>,
    pub settings: NamedSettings,
}

impl AnyTrial {
    /// The trial that a saved file describes.
    pub fn saved(subject: Arc<dyn AnySubject>, replay: &Replay) -> Result<Self, Error> {
        let scenario = Scenario::from_saved(&replay.scenario, |call| subject.decode(call))?;
        Ok(Self {
            name: replay.subject.as_str().into(),
            subject,
            scenario: Arc::new(scenario),
            settings: replay.settings.clone(),
        })
    }

    pub fn with_scenario(&self, scenario: AnyScenario) -> Self {
        Self { scenario: Arc::new(scenario), ..self.clone() }
    }

    pub fn threads(&self) -> usize {
        self.scenario.threads.len()
    }

    /// More steps than this in one execution count as an endless loop.
    pub(super) fn step_limit(&self) -> usize {
        SPARE_STEPS + STEPS_FOR_A_CALL * self.scenario.calls().count()
    }

    /// Fails unless the engines can run so many threads, and the subject takes every call.
    pub(super) fn check(&self, engine: Engine) -> Result<(), Error> {
        if !(1..=MAX_THREADS).contains(&self.threads()) {
            return Err(Error::Threads { engine, most: MAX_THREADS, threads: self.threads() });
        }
        let subject = &self.subject;
        let mut concurrent = self.scenario.threads.iter().flatten().copied();
        let mut alone = self.scenario.setup.iter().chain(&self.scenario.finally).copied();
        let refused = concurrent.find(|&op| !subject.accepts(op));
        match refused.or_else(|| alone.find(|&op| !subject.accepts_alone(op))) {
            Some(op) => Err(Error::NotAccepted(subject.encode(op))),
            None => Ok(()),
        }
    }

    pub fn prepare(&self) -> PreparedTrial {
        PreparedTrial { trial: self.clone(), calls: self.subject.prepare(&self.scenario) }
    }
}

/// A trial that is ready to make its calls. Its copies number results alike.
#[derive(Clone)]
pub(crate) struct PreparedTrial {
    pub trial: AnyTrial,
    pub calls: Arc<dyn Prepared>,
}

impl PreparedTrial {
    /// A new structure, with a handle for each thread.
    pub fn open(&self) -> Result<Instance<AnyHandle>, Error> {
        let instance = self.calls.open(&self.trial.settings).map_err(Error::Open)?;
        let handles = instance.handles.len();
        let threads = self.trial.threads();
        if handles != threads || threads == 0 {
            let complaint = format!("the subject gave {handles} handles for {threads} threads");
            return Err(Error::Open(complaint.into()));
        }
        Ok(instance)
    }
}
