//! The gate: every scenario of the chosen subjects under every engine, spread over the cores.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use linpoint_explore::sync::Path;
use linpoint_explore::{Effort, Error, Outcome};
use linpoint_history::Engine;

use crate::plan::Job;
pub use crate::shard::Shard;
pub use crate::tier::Tier;
use crate::{Entry, Kind, registry};

/// What to run.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The subjects, each of which must hold. With none, all containers and protocols must hold
    /// and every exhibit must be caught.
    pub subjects: Vec<&'static Entry>,
    /// How thorough to be.
    pub tier: Tier,
    /// The engines to use. With none, all.
    pub engines: Vec<Engine>,
    /// The seed of the random scenarios and schedules.
    pub seed: u64,
    /// The part to run, if not all.
    pub shard: Option<Shard>,
    /// How many scenarios to run at a time, if not one for each core.
    pub workers: Option<NonZeroUsize>,
}

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// One scenario.
    Scenario,
    /// The claim of progress, under the adversaries.
    Progress,
    /// Whether the scenarios reach every rare path that the subject declares.
    Paths,
}

/// The result of one scenario under one engine.
#[non_exhaustive]
pub struct Finding {
    /// The subject.
    pub entry: &'static Entry,
    /// The scenario's name, which is unique for the subject and the engine.
    pub scenario: String,
    /// The engine.
    pub engine: Engine,
    /// What it is about.
    pub check: Check,
    /// The names of its two operations, if the scenario is a pair.
    pub pair: Option<[Cow<'static, str>; 2]>,
    /// The declared paths that were never taken. Any fails the gate.
    pub unreached: Vec<Path>,
    /// What was found and covered.
    pub outcome: Result<Outcome, Error>,
    /// Whether the subject is an exhibit that this run must catch.
    pub must_be_caught: bool,
    /// How long it took.
    pub time: Duration,
}

/// What one worker runs in a row. An exhibit's scenarios end at the first that catches it.
struct Unit {
    entry: &'static Entry,
    engine: Engine,
    /// With none, the unit is the check of the subject's paths.
    jobs: Vec<Job>,
}

impl Unit {
    fn runs_alone(&self) -> bool {
        self.engine == Engine::Stress || self.jobs.is_empty()
    }
}

/// Each smaller scenario is searched again, which a long one would not bear in the full tier.
fn effort_to_shrink(seed: u64) -> Effort {
    let mut effort = Tier::Quick.effort(seed);
    effort.stalling_schedules = Tier::Full.effort(seed).stalling_schedules;
    effort
}

/// A run that is planned.
pub struct Gate {
    units: Vec<Unit>,
    effort: Effort,
    workers: usize,
    catches_exhibits: bool,
    is_shard: bool,
    /// The subjects that were named, but that none of the chosen engines can run.
    pub unrunnable: Vec<&'static Entry>,
}

impl Gate {
    /// Plans a run.
    pub fn plan(options: &Options) -> Self {
        let catches_exhibits = options.subjects.is_empty();
        let entries =
            if catches_exhibits { registry().iter().collect() } else { options.subjects.clone() };
        let (mut units, mut unrunnable) = (Vec::new(), Vec::new());
        for entry in entries {
            let chosen = |engine| {
                (options.engines.is_empty() || options.engines.contains(&engine))
                    && (!catches_exhibits
                        || entry.caught_by.is_none_or(|catcher| catcher == engine))
            };
            let planned = units.len();
            for job in
                entry.jobs(options.tier, options.seed).into_iter().filter(|job| chosen(job.engine))
            {
                match units[planned..].last_mut() {
                    Some(Unit { engine, jobs, .. })
                        if entry.kind == Kind::Exhibit && *engine == job.engine =>
                    {
                        jobs.push(job)
                    }
                    _ => units.push(Unit { entry, engine: job.engine, jobs: vec![job] }),
                }
            }
            if !entry.paths.is_empty() && chosen(Engine::Shuttle) {
                units.push(Unit { entry, engine: Engine::Shuttle, jobs: Vec::new() });
            }
            if units.len() == planned && !catches_exhibits {
                unrunnable.push(entry);
            }
        }
        if let Some(shard) = options.shard {
            let mut place = 0..;
            units.retain(|_| place.next().is_some_and(|place| shard.has(place)));
        }
        // Real threads come last, to have the cores to themselves, and paths are counted when all is run.
        units.sort_by_key(Unit::runs_alone);
        let workers = options
            .workers
            .or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get);
        Self {
            units,
            effort: effort_to_shrink(options.seed),
            workers,
            catches_exhibits,
            is_shard: options.shard.is_some(),
            unrunnable,
        }
    }

    /// How many times [`Gate::run`] will report.
    pub fn len(&self) -> usize {
        self.units.len()
    }

    /// Whether there is nothing to run.
    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    /// Runs it. `report` gets the findings in the order of the plan, whatever the timing: one for
    /// each scenario of a container, and for an exhibit all up to the one that caught it.
    ///
    /// Once `stop` is set no more scenarios are begun, and those that were are still reported.
    pub fn run(&self, stop: &AtomicBool, mut report: impl FnMut(Vec<Finding>)) {
        let mut totals = BTreeMap::<&str, Outcome>::new();
        let mut shrunk = BTreeSet::new();
        let mut report = |totals: &mut BTreeMap<_, Outcome>, mut findings: Vec<Finding>| {
            for Finding { entry, engine, outcome, check, .. } in &mut findings {
                let Ok(outcome) = outcome else { continue };
                // The first violation of a subject under an engine is the one that a person reads.
                if outcome.failure.is_some() && shrunk.insert((entry.name, *engine)) {
                    outcome.failure = outcome
                        .failure
                        .take()
                        .map(|failure| entry.runner.shrink(failure, &self.effort));
                }
                if *engine == Engine::Shuttle && *check != Check::Paths {
                    totals.entry(entry.name).or_default().absorb(outcome.clone());
                }
            }
            report(findings);
        };
        let (searches, real) =
            self.units.split_at(self.units.partition_point(|unit| !unit.runs_alone()));
        // loom maps a stack for each thread of each execution, and two workers that do so at once
        // mostly wait for the kernel. So only the first starts with loom's scenarios.
        let queues = [false, true].map(|weak| {
            let places = (0..searches.len())
                .filter(|&place| (searches[place].engine == Engine::Loom) == weak);
            (places.collect::<Vec<_>>(), AtomicUsize::new(0))
        });
        let from =
            |queue: usize| queues[queue].0.get(queues[queue].1.fetch_add(1, Relaxed)).copied();
        let (sender, receiver) = mpsc::channel();
        // Plain threads and not rayon's: one of those could take up another job in mid-execution.
        std::thread::scope(|scope| {
            for (worker, sender) in
                vec![sender; self.workers.min(searches.len())].into_iter().enumerate()
            {
                let own = usize::from(worker == 0 && self.workers > 1);
                let places = std::iter::from_fn(move || from(own).or_else(|| from(1 - own)))
                    .take_while(|_| !stop.load(Relaxed));
                scope.spawn(move || {
                    places
                        .map(|place| (place, self.run_unit(&searches[place])))
                        .try_for_each(|done| sender.send(done).ok())
                });
            }
            let (mut early, mut due) = (BTreeMap::new(), 0);
            for (place, findings) in receiver {
                early.insert(place, findings);
                while let Some(findings) = early.remove(&due) {
                    report(&mut totals, findings);
                    due += 1;
                }
            }
            early.into_values().for_each(|findings| report(&mut totals, findings));
        });
        for unit in real.iter().take_while(|_| !stop.load(Relaxed)) {
            let so_far = || totals.get(unit.entry.name).cloned().unwrap_or_default();
            let findings = if unit.jobs.is_empty() {
                vec![self.check_paths(unit.entry, so_far())]
            } else {
                self.run_unit(unit)
            };
            report(&mut totals, findings);
        }
    }

    /// A shard has run only some of the scenarios, so it runs more until the paths are reached.
    fn check_paths(&self, entry: &'static Entry, mut total: Outcome) -> Finding {
        let start = Instant::now();
        let unreached = |total: &Outcome| {
            entry
                .paths
                .iter()
                .copied()
                .filter(|path| !total.paths.contains_key(path))
                .collect::<Vec<_>>()
        };
        let jobs =
            if self.is_shard { entry.jobs(Tier::Quick, self.effort.seed) } else { Vec::new() };
        for job in jobs.iter().rev().filter(|job| job.engine == Engine::Shuttle) {
            if !unreached(&total).is_empty() {
                total.absorb((job.run)().unwrap_or_default());
            }
        }
        // Violations are reported with their scenarios.
        (total.failure, total.inconclusive) = (None, None);
        let (scenario, check, unreached) =
            ("declared paths".to_owned(), Check::Paths, unreached(&total));
        Finding {
            entry,
            scenario,
            engine: Engine::Shuttle,
            check,
            pair: None,
            unreached,
            outcome: Ok(total),
            must_be_caught: false,
            time: start.elapsed(),
        }
    }

    fn run_unit(&self, unit: &Unit) -> Vec<Finding> {
        let must_be_caught = self.catches_exhibits && unit.entry.kind == Kind::Exhibit;
        let mut findings = Vec::new();
        for job in &unit.jobs {
            let start = Instant::now();
            let outcome = (job.run)();
            let ends = outcome.as_ref().map_or(true, |outcome| outcome.failure.is_some());
            findings.push(Finding {
                entry: unit.entry,
                scenario: job.scenario.clone(),
                engine: job.engine,
                check: job.check,
                pair: job.pair.clone(),
                unreached: Vec::new(),
                outcome,
                must_be_caught,
                time: start.elapsed(),
            });
            if ends {
                break;
            }
        }
        findings
    }
}
