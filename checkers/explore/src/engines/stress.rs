//! Real threads, which need nothing of the structure but its calls.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use fastrand::Rng;
use linpoint_history::{Clock, Engine, History, Operation, Phase, sort_by_numbers};

use crate::judge::{Judge, Record};
use crate::runtime::calls::{Seen, Started};
use crate::runtime::panics;
use crate::subject::{Helper, OpOf, RetOf};
use crate::{Error, Fault, Inconclusive, Outcome, Scenario, Subject, Trial, Workload, generate};

/// This many structures are made at a time, so that the threads go from one to the next at once.
const BATCH: usize = 100;
const PATIENCE_SECONDS: u64 = 60;

/// Runs `work` on a thread of its own, which is left behind if the clock stands still for too long.
fn watched<R: Send + 'static>(
    work: impl FnOnce(&Clock) -> R + Send + 'static,
) -> Result<Option<R>, Error> {
    let clock = Arc::new(Clock::default());
    let (ticking, (done, wait)) = (Arc::clone(&clock), mpsc::channel::<()>());
    let worker = thread::Builder::new()
        .spawn(move || (work(&ticking), drop(done)).0)
        .map_err(Error::Spawn)?;
    let mut next_if_still = 0;
    while wait.recv_timeout(Duration::from_secs(PATIENCE_SECONDS))
        == Err(mpsc::RecvTimeoutError::Timeout)
    {
        // Looking at the clock moves it on by one.
        if std::mem::replace(&mut next_if_still, clock.stamp() + 1) + 1 == next_if_still {
            return Ok(None);
        }
    }
    Ok(Some(worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic))))
}

/// What happened to one structure.
struct Round<S: Subject> {
    records: Vec<Record<RetOf<S>>>,
    panic: Option<String>,
}

impl<S: Subject> Round<S> {
    fn new() -> Self {
        Self { records: Vec::new(), panic: None }
    }

    fn guard<R>(&mut self, body: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let result = panics::quietly(|| panic::catch_unwind(AssertUnwindSafe(|| body(self))));
        result.map_err(|payload| self.panic = Some(panics::message(&*payload))).ok()
    }

    fn make_calls(
        &mut self,
        subject: &S,
        clock: &Clock,
        (phase, thread): (Phase, usize),
        ops: &[OpOf<S>],
        handle: &mut S::Handle,
    ) {
        self.records.reserve(ops.len());
        self.guard(|round| {
            for (position, op) in ops.iter().enumerate() {
                let started = Some(Started { stamp: clock.stamp(), seen: Seen::default() });
                round.records.push(Record {
                    phase,
                    thread,
                    position,
                    runner: thread,
                    started,
                    returned: None,
                });
                let result = subject.call(handle, op);
                let end = clock.stamp();
                round.records.last_mut().expect("it was just pushed").returned =
                    Some((end, result));
            }
        });
    }

    /// Works out from the stamps which returns came before each call.
    fn fill_in_seen(&mut self) {
        let concurrent = self.records.iter().filter(|record| record.phase == Phase::Concurrent);
        let returns: Vec<_> = concurrent
            .filter_map(|record| Some((record.thread, record.returned.as_ref()?.0)))
            .collect();
        for started in self.records.iter_mut().filter_map(|record| record.started.as_mut()) {
            returns
                .iter()
                .filter(|(_, end)| *end < started.stamp)
                .for_each(|&(thread, _)| started.seen[thread] += 1);
        }
    }
}

/// Lets the threads start each round together. It spins briefly, since waking from sleep takes
/// far longer than a call does.
#[derive(Default)]
struct StartLine {
    arrived: AtomicUsize,
    called_off: AtomicBool,
}

impl StartLine {
    fn wait_for(&self, arrivals: usize) {
        self.arrived.fetch_add(1, SeqCst);
        for spins in 0usize.. {
            if self.arrived.load(SeqCst) >= arrivals || self.called_off.load(Relaxed) {
                return;
            }
            if spins < 200 { std::hint::spin_loop() } else { thread::yield_now() }
        }
    }
}

/// Runs the scenario on `count` new structures.
fn batch<S: Subject>(
    trial: &Trial<S>,
    clock: &Clock,
    count: usize,
    rng: &mut Rng,
) -> Result<Vec<Round<S>>, Error> {
    let (subject, scenario) = (&*trial.subject, &*trial.scenario);
    let mut rounds: Vec<_> = (0..count).map(|_| Round::new()).collect();
    let mut handles: Vec<Vec<S::Handle>> = scenario.threads.iter().map(|_| Vec::new()).collect();
    let mut helpers: Vec<Vec<JoinHandle<_>>> = Vec::new();
    for round in &mut rounds {
        let Some(mut instance) = round.guard(|_| trial.open()).transpose()? else {
            return Ok(rounds);
        };
        let start = |helper: Helper| {
            thread::Builder::new().spawn(move || Round::<S>::new().guard(|_| helper()).is_some())
        };
        helpers.push(
            instance
                .helpers
                .into_iter()
                .map(start)
                .collect::<Result<_, _>>()
                .map_err(Error::Spawn)?,
        );
        round.make_calls(
            subject,
            clock,
            (Phase::Setup, 0),
            &scenario.setup,
            &mut instance.handles[0],
        );
        handles.iter_mut().zip(instance.handles).for_each(|(handles, handle)| handles.push(handle));
    }
    let line = &StartLine::default();
    let by_thread = thread::scope(|scope| {
        let workers = handles.iter_mut().enumerate().map(|(thread, handles)| {
            let mut rng = rng.fork();
            let work = move || {
                let rounds = handles.iter_mut().zip(1..).map(|(handle, number)| {
                    let mut round = Round::<S>::new();
                    line.wait_for(number * scenario.threads.len());
                    (0..rng.u32(..8)).for_each(|_| std::hint::spin_loop());
                    round.make_calls(
                        subject,
                        clock,
                        (Phase::Concurrent, thread),
                        &scenario.threads[thread],
                        handle,
                    );
                    round
                });
                rounds.collect::<Vec<_>>()
            };
            thread::Builder::new()
                .spawn_scoped(scope, work)
                .inspect_err(|_| line.called_off.store(true, Relaxed))
        });
        let workers = workers.collect::<Result<Vec<_>, _>>().map_err(Error::Spawn)?;
        Ok::<_, Error>(
            workers
                .into_iter()
                .map(|worker| worker.join().expect("a worker catches its panics"))
                .collect::<Vec<_>>(),
        )
    })?;
    for parts in by_thread {
        for (round, part) in rounds.iter_mut().zip(parts) {
            round.records.extend(part.records);
            round.panic = round.panic.take().or(part.panic);
        }
    }
    for (round, helpers) in rounds.iter_mut().zip(helpers).rev() {
        let mut own: Vec<_> = handles.iter_mut().filter_map(Vec::pop).collect();
        if round.panic.is_some() {
            std::mem::forget(own);
            continue;
        }
        round.make_calls(subject, clock, (Phase::Final, 0), &scenario.finally, &mut own[0]);
        round.guard(|_| drop(own));
        if !helpers.into_iter().all(|helper| helper.join().unwrap_or(false)) {
            round.panic = Some("a helper thread panicked".to_owned());
        }
    }
    Ok(rounds)
}

pub(crate) fn run<S: Subject>(trial: &Trial<S>, rounds: u64, seed: u64) -> Result<Outcome, Error> {
    let trial = trial.clone();
    let outcome = watched(move |clock| {
        let (mut judge, mut outcome) =
            (Judge::new(trial.clone(), Engine::Stress), Outcome::default());
        let mut rng = Rng::with_seed(seed);
        while outcome.executions < rounds {
            let count = BATCH.min(usize::try_from(rounds - outcome.executions).unwrap_or(BATCH));
            for mut round in batch(&trial, clock, count, &mut rng)? {
                outcome.executions += 1;
                round.fill_in_seen();
                let mut fault = round.panic.take().map(Fault::Panic);
                match fault.is_none().then(|| judge.is_consistent(&round.records)) {
                    Some(Ok(false)) => {
                        fault = Some(Fault::Inconsistent(trial.subject.consistency()))
                    }
                    Some(Err(inconclusive)) => {
                        return Ok(Outcome { inconclusive: Some(inconclusive), ..outcome });
                    }
                    Some(Ok(true)) | None => {}
                }
                outcome.histories = judge.histories;
                if let Some(fault) = fault {
                    return Ok(Outcome {
                        failure: Some(judge.failure(fault, &round.records, Vec::new(), None)),
                        ..outcome
                    });
                }
            }
        }
        Ok(outcome)
    })?;
    outcome.unwrap_or_else(|| {
        Ok(Outcome {
            inconclusive: Some(Inconclusive::Stalled(PATIENCE_SECONDS)),
            ..Outcome::default()
        })
    })
}

/// Runs `calls` random calls on each of `threads` real threads, and returns their history.
/// A structure that they can only empty is filled first.
pub fn record<S: Subject>(
    subject: Arc<S>,
    threads: usize,
    calls: usize,
    seed: u64,
) -> Result<History<S::Model>, Error>
where
    S::Model: Workload,
{
    // A structure that is not for so many threads should say so before any call is drawn.
    let idle = Scenario::new("", vec![Vec::new(); threads.min(1 << 16)]);
    Trial::new("", Arc::clone(&subject), idle).open()?;
    let scenario = generate::long_run(&*subject, threads, calls, seed)?;
    let trial = Trial::new("", subject, scenario);
    let scenario = Arc::clone(&trial.scenario);
    let stalled = || Error::Recording(Inconclusive::Stalled(PATIENCE_SECONDS).to_string());
    let round = watched(move |clock| batch(&trial, clock, 1, &mut Rng::with_seed(seed)))?
        .ok_or_else(stalled)??
        .remove(0);
    if let Some(panic) = round.panic {
        return Err(Error::Recording(Fault::<String>::Panic(panic).to_string()));
    }
    let operation = |record: Record<_>| {
        let op = scenario.call(record.phase, record.thread, record.position).clone();
        Some(Operation {
            thread: record.thread as u32,
            line: 0,
            op,
            call: record.started?.stamp,
            returned: record.returned,
        })
    };
    let mut operations: Vec<_> = round.records.into_iter().filter_map(operation).collect();
    sort_by_numbers(&mut operations, |operation| [operation.call]);
    operations.iter_mut().zip(2..).for_each(|(operation, line)| operation.line = line);
    Ok(History::new(operations).expect("each thread makes one call at a time"))
}
