//! Runs a container under a workload.
//!
//! A run has two halves, each on a new container. The first is the code as it ships, with nothing
//! timed but the whole: it gives the throughput, the shares and the hardware counters. In the second
//! every operation is timed and the software metrics are on.

mod counters;
mod plot;
mod subjects;
mod workload;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use fastrand::Rng;
use hdrhistogram::Histogram;
use linpoint_containers::{Backoff, Metered, Metrics, Native, Platform, Settings};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::work::{exponential, together, work};
use counters::Counters;
pub use counters::Counts;
pub use plot::plot;
pub use workload::Workload;
use workload::{Action, Backlog};

/// What a thread does between two operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Think {
    /// It works for so many nanoseconds.
    Constant(u32),
    /// It works for a random time with that mean.
    Exponential(u32),
}

/// One run to make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bench {
    /// The container's name, as `linpoint list` gives it.
    pub subject: String,
    /// One of its [`workloads`].
    pub workload: Workload,
    /// The number of threads.
    pub threads: usize,
    /// The time for both halves together.
    pub time: Duration,
    /// The think time.
    pub think: Think,
    /// The container's settings.
    pub settings: Settings,
    /// How often to sample the hardware counters, if not only at the end.
    pub interval: Option<Duration>,
}

/// What a run measured. As JSON it is a baseline for later runs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measurement {
    /// The container.
    pub subject: String,
    /// The workload's name.
    pub workload: String,
    /// The number of threads.
    pub threads: usize,
    /// The think time, back-off and quantum, in words.
    #[serde(default)]
    pub conditions: String,
    /// Operations a second, whether they succeeded or not.
    pub throughput: f64,
    /// Operations that found, added or removed something.
    pub succeeded: u64,
    /// Those that met an empty or full container, a missing or present key, or a changed word.
    /// The hash table's insertion replaces a value, and so never fails.
    pub failed: u64,
    /// Each thread's part of all operations.
    pub shares: Vec<f64>,
    /// `p50`, `p99`, `p99.9` and `max`, in nanoseconds, with one reading of the clock in each.
    pub latency: BTreeMap<String, u64>,
    /// The software metrics of the dissertation's §6.1, and the `operations` that they are over.
    pub metrics: Counts,
    /// The ninth of them: the mean of an operation's failed attempts.
    #[serde(default)]
    pub limit_value: f64,
    /// The hardware counters' totals at each sample. The last is for the whole first half.
    pub counters: Vec<Counts>,
    /// Why there are none, if there are none.
    pub counters_refused: Option<String>,
}

impl Measurement {
    /// The throughput by which runs are compared. Where threads have roles, a removal that finds
    /// nothing only waits, and so does not count.
    pub fn useful_throughput(&self) -> f64 {
        if self.workload != Workload::Roles.name() {
            return self.throughput;
        }
        self.throughput * self.succeeded as f64 / (self.succeeded + self.failed) as f64
    }
}

/// The workloads that a container has. The first is the usual one.
pub fn workloads(subject: &str) -> Result<&'static [Workload], Error> {
    Ok(subjects::open::<Native>(subject, 1, Settings::default())?.workloads)
}

struct Tally {
    succeeded: u64,
    failed: u64,
    latency: Histogram<u64>,
    metrics: Metrics,
}

impl Bench {
    /// A run of one second with no think time and default settings.
    pub fn new(subject: &str, workload: Workload, threads: usize) -> Self {
        Self {
            subject: subject.to_owned(),
            workload,
            threads,
            time: Duration::from_secs(1),
            think: Think::Constant(0),
            settings: Settings::default(),
            interval: None,
        }
    }

    /// Whether it can be run.
    pub fn check(&self) -> Result<(), Error> {
        // With no thread to remove, memory would only fill.
        Error::check_threads(
            self.threads,
            if self.workload == Workload::Roles { 2 } else { 1 },
            256,
        )?;
        if self.time < Duration::from_millis(1) {
            return Err(Error::TooShort);
        }
        let known = workloads(&self.subject)?;
        known.contains(&self.workload).then_some(()).ok_or_else(|| Error::WrongWorkload {
            subject: self.subject.clone(),
            workload: self.workload.name(),
            known,
        })
    }

    /// Whether the settings ask for a back-off or for quanta that the container has no use for.
    pub fn has_idle_settings(&self) -> bool {
        let (backs_off, has_quanta) = subjects::options(&self.subject);
        (self.settings.backoff != Backoff::None && !backs_off)
            || (self.settings.reclaim_quantum > 0 && !has_quanta)
    }

    /// Makes the run.
    pub fn run(&self) -> Result<Measurement, Error> {
        self.check()?;
        let (half, mut samples, mut counters) = (self.time / 2, Vec::new(), Counters::open());
        let (plain, time) = self.half::<Native>(false, || {
            let (start, before) =
                (Instant::now(), counters.as_mut().map(Counters::read).unwrap_or_default());
            while let Some(left) = half.checked_sub(start.elapsed()) {
                std::thread::sleep(
                    self.interval
                        .map_or(left, |interval| interval.max(Duration::from_millis(1)).min(left)),
                );
                let since = |(name, count): (String, u64)| {
                    (name.clone(), count.saturating_sub(before.get(&name).copied().unwrap_or(0)))
                };
                samples.extend(
                    counters
                        .as_mut()
                        .map(|counters| counters.read().into_iter().map(since).collect()),
                );
            }
        })?;
        let (timed, _) = self.half::<Metered>(true, || std::thread::sleep(half))?;
        let latency: Histogram<u64> = timed.iter().map(|tally| tally.latency.clone()).sum();
        let total = timed.iter().fold(Metrics::default(), |sum, tally| sum + tally.metrics);
        let metrics = total.counts().into_iter().chain([("operations", latency.len())]);
        let (succeeded, failed) = plain
            .iter()
            .fold((0, 0), |sums, tally| (sums.0 + tally.succeeded, sums.1 + tally.failed));
        let all = (succeeded + failed) as f64;
        Ok(Measurement {
            subject: self.subject.clone(),
            workload: self.workload.name().to_owned(),
            threads: self.threads,
            conditions: format!(
                "think {:?}, back-off {:?}, quantum {}",
                self.think, self.settings.backoff, self.settings.reclaim_quantum
            ),
            limit_value: total.limit_value(),
            throughput: all / time.as_secs_f64(),
            succeeded,
            failed,
            shares: plain
                .iter()
                .map(|tally| (tally.succeeded + tally.failed) as f64 / all)
                .collect(),
            latency: [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999), ("max", 1.0)]
                .map(|(name, quantile)| (name.to_owned(), latency.value_at_quantile(quantile)))
                .into(),
            metrics: metrics.map(|(name, count)| (name.to_owned(), count)).collect(),
            counters: samples,
            counters_refused: counters.err().map(|error| error.to_string()),
        })
    }

    fn half<P: Platform>(
        &self,
        times_each: bool,
        meanwhile: impl FnOnce(),
    ) -> Result<(Vec<Tally>, Duration), Error> {
        let mut opened = subjects::open::<P>(&self.subject, self.threads, self.settings)?;
        (0..opened.filling).for_each(|number| _ = opened.workers[0](Action::Add, 2 * number));
        let backlog = &Backlog::default();
        // The handles are dropped afterwards, so that freeing the container is not timed.
        let workers = opened.workers.iter_mut().enumerate().map(|(thread, act)| {
            move |stop: &AtomicBool| self.work(thread, act, times_each, backlog, stop)
        });
        together(workers, meanwhile)
    }

    fn work(
        &self,
        thread: usize,
        act: &mut subjects::Worker,
        times_each: bool,
        backlog: &Backlog,
        stop: &AtomicBool,
    ) -> Tally {
        let (mut rng, mut latency) =
            (Rng::with_seed(thread as u64), Histogram::new(2).expect("two digits are allowed"));
        let (mut count, mut succeeded) = (0, 0);
        while count == 0 || !stop.load(Relaxed) {
            let (action, number) =
                (self.workload.action(thread, count, &mut rng), rng.u32(..1 << 24) as usize);
            let start = times_each.then(Instant::now);
            let succeeds = act(action, number);
            succeeded += u64::from(succeeds);
            start.inspect(|start| {
                latency.record(start.elapsed().as_nanos() as u64).expect("the histogram grows")
            });
            count += 1;
            if self.workload == Workload::Roles && succeeds && succeeded % Backlog::BATCH == 0 {
                backlog.count_a_batch(action, stop);
            }
            match self.think {
                Think::Constant(0) => {}
                Think::Constant(time) => work(time.into()),
                Think::Exponential(mean) => work(exponential(&mut rng, mean.into())),
            }
        }
        Tally { succeeded, failed: count - succeeded, latency, metrics: Metrics::take() }
    }
}
