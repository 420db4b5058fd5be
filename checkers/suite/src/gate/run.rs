//! A run of the gate from start to end.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use linpoint_explore::Effort;
use linpoint_history::Engine;

use super::declared_paths::Coverage;
use super::options::Options;
use super::result::CheckResult;
use super::selection::select;
use super::unit::{Batch, Unit};
use super::workers;
use crate::entry::Entry;
use crate::tier::Tier;

/// A run that is planned.
pub struct Gate {
    /// The searches, which run first and side by side.
    parallel: Vec<Batch>,
    /// The units that follow one at a time. Real threads need the cores to themselves, and paths
    /// can be counted only when the searches are over.
    serial: Vec<Unit>,
    workers: usize,
    seed: u64,
    is_shard: bool,
    /// The subjects that were named, but that none of the chosen engines can run.
    pub unrunnable: Vec<&'static Entry>,
}

impl Gate {
    /// Plans a run.
    pub fn plan(options: &Options) -> Self {
        let selection = select(options);
        let mut parallel = Vec::new();
        let mut serial = Vec::new();
        for unit in selection.units {
            match unit {
                Unit::Batch(batch) if batch.engine != Engine::Stress => parallel.push(batch),
                unit => serial.push(unit),
            }
        }
        Self {
            parallel,
            serial,
            workers: options.worker_count(),
            seed: options.seed,
            is_shard: options.shard.is_some(),
            unrunnable: selection.unrunnable,
        }
    }

    /// How many times [`Gate::run`] will report.
    pub fn len(&self) -> usize {
        self.parallel.len() + self.serial.len()
    }

    /// Whether there is nothing to run.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Runs it. `report` gets the results in the order of the plan, whatever the timing: one for
    /// each scenario of a container, and for an exhibit all up to the one that caught it.
    ///
    /// Once `stop` is set no more scenarios are begun, and those that were are still reported.
    pub fn run(&self, stop: &AtomicBool, mut report: impl FnMut(Vec<CheckResult>)) {
        let mut shrinker = Shrinker::new(self.seed);
        let mut coverage = Coverage::new(self.is_shard, self.seed);
        let mut finish = |mut results: Vec<CheckResult>, coverage: &mut Coverage| {
            for result in &mut results {
                shrinker.shrink_if_first(result);
                coverage.add(result);
            }
            report(results);
        };

        workers::run(&self.parallel, self.workers, stop, |results| finish(results, &mut coverage));

        for unit in &self.serial {
            if stop.load(Relaxed) {
                break;
            }
            let results = match unit {
                Unit::Batch(batch) => batch.run(),
                Unit::DeclaredPaths(entry, engine) => vec![coverage.check(entry, *engine)],
            };
            finish(results, &mut coverage);
        }
    }
}

/// Shrinks the first violation of each subject under each engine, which is the one a person reads.
struct Shrinker {
    effort: Effort,
    shrunk: BTreeSet<(&'static str, Engine)>,
}

impl Shrinker {
    fn new(seed: u64) -> Self {
        // Each smaller scenario is searched again, which would take too long with the full effort.
        let mut effort = Tier::Quick.effort(seed);
        effort.stalling_schedules = Tier::Full.effort(seed).stalling_schedules;
        Self { effort, shrunk: BTreeSet::new() }
    }

    fn shrink_if_first(&mut self, result: &mut CheckResult) {
        let Ok(outcome) = &mut result.outcome else { return };
        let Some(failure) = outcome.failure.take() else { return };
        let is_first = self.shrunk.insert((result.entry.name, result.engine));
        let failure = if is_first { result.entry.shrink(failure, self.effort) } else { failure };
        outcome.failure = Some(failure);
    }
}
