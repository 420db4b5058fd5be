//! Which scenarios the adversaries are set on.

use std::sync::Arc;

use linpoint_history::Interference;

use super::generator::Generator;
use super::starvation::Rivalry;
use crate::trial::any_trial::AnyTrial;
use crate::trial::attacks::RIVAL_CALLS;
use crate::trial::erased::{AnyScenario, AnySubject};
use crate::trial::error::Error;
use crate::trial::progress::{Adversaries, Observation};
use crate::trial::subject::{NamedSettings, Subject};
use crate::trial::typed::subject::TypedSubject;
use crate::trial::workload::Workload;

/// A retry takes about this many steps, so an eighth as many removals as a bound has steps are
/// enough to break it.
const STEPS_IN_A_RETRY: usize = 8;
/// A search against a rival that only removes is this many times as patient as the others.
const MORE_PATIENCE: u32 = 8;

/// A subject with one set of settings, for the adversaries.
pub(super) struct Target<'a> {
    pub name: &'a str,
    pub generator: Generator<'a>,
    pub subject: Arc<dyn AnySubject>,
    pub settings: &'a NamedSettings,
    pub effort: Adversaries,
}

impl Target<'_> {
    fn trial(&self, scenario: AnyScenario) -> AnyTrial {
        AnyTrial {
            name: self.name.into(),
            subject: Arc::clone(&self.subject),
            scenario: Arc::new(scenario),
            settings: self.settings.clone(),
        }
    }

    fn trial_of(&self, rivalry: &Rivalry, calls_each: usize) -> AnyTrial {
        self.trial(self.generator.rivalry_scenario(rivalry, calls_each))
    }

    fn starve(
        &self,
        observation: &mut Observation,
        rivalry: &Rivalry,
        interference: Interference,
        bound: Option<usize>,
    ) -> Result<(), Error> {
        if !observation.may_be_wait_free() {
            return Ok(());
        }
        observation.starve(&|calls| self.trial_of(rivalry, calls), interference, bound)
    }

    /// Freezes each thread of each scenario at each of its steps.
    pub fn freeze(
        &self,
        observation: &mut Observation,
        scenarios: impl IntoIterator<Item = AnyScenario>,
    ) -> Result<(), Error> {
        for scenario in scenarios {
            observation.freeze(&self.trial(scenario), self.effort.head_start_stride)?;
        }
        Ok(())
    }

    /// See [`Observation::attack`].
    pub fn attack(
        &self,
        observation: &mut Observation,
        bound: &dyn Fn(usize) -> Option<usize>,
    ) -> Result<(), Error> {
        let effort = self.effort;
        let pairs = self.generator.pairs();
        let stride = (pairs.len() / effort.pairs.max(1)).max(1);
        self.freeze(observation, pairs.into_iter().step_by(stride))?;
        let tests = self.generator.starvation_tests();
        for test in tests.iter().take(effort.starvations) {
            let bound = bound(test.rivalry.threads);
            self.starve(observation, &test.rivalry, test.interference, bound)?;
        }
        // The search makes its own interference, so it takes each rivalry once.
        let once_each = tests.iter().filter(|test| test.interference == Interference::Calls(1));
        for (test, seed) in once_each.take(effort.searches).zip(0..) {
            if observation.may_be_wait_free() {
                let trial = self.trial_of(&test.rivalry, RIVAL_CALLS);
                let bound = bound(test.rivalry.threads);
                observation.search_for_starvation(&trial, bound, seed, effort.patience)?;
            }
        }
        Ok(())
    }

    /// See [`Observation::resize`].
    pub fn resize(&self, observation: &mut Observation, bound: usize) -> Result<(), Error> {
        for rivalry in self.generator.against_additions() {
            self.starve(observation, &rivalry, Interference::BeforeWrites(bound), Some(bound))?;
        }
        for rivalry in self.generator.against_removals(bound) {
            self.starve(observation, &rivalry, Interference::Calls(1), Some(bound))?;
        }
        // A search repeats the set-up for each execution, so it gets as few elements as will do.
        for rivalry in self.generator.against_removals(bound / STEPS_IN_A_RETRY) {
            let trial = self.trial_of(&rivalry, RIVAL_CALLS);
            for seed in 0..self.effort.searches_while_draining {
                if observation.may_be_wait_free() {
                    let patience = MORE_PATIENCE * self.effort.patience;
                    observation.search_for_starvation(&trial, Some(bound), seed, patience)?;
                }
            }
        }
        Ok(())
    }
}

impl Observation {
    /// Freezes each thread of each pair of calls at each of its steps. Then starves single calls,
    /// on 2 and 3 threads. `bound` gives the steps that a call may take for a number of threads.
    pub fn attack<S: Subject<Model: Workload>>(
        &mut self,
        name: &str,
        subject: &Arc<S>,
        settings: &NamedSettings,
        bound: impl Fn(usize) -> Option<usize>,
        effort: Adversaries,
    ) -> Result<(), Error> {
        let subject = Arc::new(TypedSubject::new(Arc::clone(subject)));
        let generator = Generator { workload: &*subject };
        Target { name, generator, subject: subject.clone(), settings, effort }.attack(self, &bound)
    }

    /// For a structure whose `bound` on two threads does not depend on its size: sets each call
    /// against a rival that fills it before the call's first write, and one that empties it.
    pub fn resize<S: Subject<Model: Workload>>(
        &mut self,
        name: &str,
        subject: &Arc<S>,
        settings: &NamedSettings,
        bound: usize,
        effort: Adversaries,
    ) -> Result<(), Error> {
        let subject = Arc::new(TypedSubject::new(Arc::clone(subject)));
        let generator = Generator { workload: &*subject };
        Target { name, generator, subject: subject.clone(), settings, effort }.resize(self, bound)
    }
}
