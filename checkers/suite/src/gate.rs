//! The gate: every scenario of the chosen subjects under every engine, spread over the cores.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use linpoint_explore::{Effort, Error, Outcome};
use linpoint_history::Engine;

use crate::plan::Job;
use crate::{Entry, Kind, registry};

/// How thorough a run is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// For every change.
    #[default]
    Quick,
    /// For nightly runs.
    Full,
}

impl Tier {
    pub(crate) fn effort(self, seed: u64) -> Effort {
        match self {
            Self::Quick => Effort::quick(seed),
            Self::Full => Effort::full(seed),
        }
    }
}

/// One of `count` parts of a run, which together cover it exactly once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Part `number` of `count`, counted from 1.
    pub fn new(number: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&number).then_some(Self { number, count })
    }
}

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

/// The result of one scenario under one engine.
#[non_exhaustive]
pub struct Finding {
    /// The subject.
    pub entry: &'static Entry,
    /// The scenario's name, which is unique for the subject and the engine.
    pub scenario: String,
    /// The engine.
    pub engine: Engine,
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
    jobs: Vec<Job>,
}

/// A run that is planned.
pub struct Gate {
    units: Vec<Unit>,
    effort: Effort,
    workers: usize,
    catches_exhibits: bool,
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
            for job in entry
                .runner
                .jobs(options.tier, options.seed)
                .into_iter()
                .filter(|job| chosen(job.engine))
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
            if units.len() == planned && !catches_exhibits {
                unrunnable.push(entry);
            }
        }
        if let Some(Shard { number, count }) = options.shard {
            let mut place = 0..;
            units.retain(|_| place.next().is_some_and(|place| place % count == number - 1));
        }
        // Real threads come last, when they can have the cores to themselves.
        units.sort_by_key(|unit| unit.engine == Engine::Stress);
        let workers = options
            .workers
            .or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get);
        Self {
            units,
            effort: options.tier.effort(options.seed),
            workers,
            catches_exhibits,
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
    pub fn run(&self, mut report: impl FnMut(Vec<Finding>)) {
        let (searches, real) =
            self.units.split_at(self.units.partition_point(|unit| unit.engine != Engine::Stress));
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
                let places = std::iter::from_fn(move || from(own).or_else(|| from(1 - own)));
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
                    report(findings);
                    due += 1;
                }
            }
        });
        real.iter().for_each(|unit| report(self.run_unit(unit)));
    }

    fn run_unit(&self, unit: &Unit) -> Vec<Finding> {
        let must_be_caught = self.catches_exhibits && unit.entry.kind == Kind::Exhibit;
        let mut findings = Vec::new();
        for job in &unit.jobs {
            let start = Instant::now();
            let outcome = (job.run)(&self.effort);
            let ends = outcome.as_ref().map_or(true, |outcome| outcome.failure.is_some());
            findings.push(Finding {
                entry: unit.entry,
                scenario: job.scenario.clone(),
                engine: job.engine,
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
