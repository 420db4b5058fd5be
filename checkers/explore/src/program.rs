//! A scenario as the threads that a systematic engine runs.

use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use linpoint_history::{Engine, Phase, sort_by_numbers};

use crate::judge::Record;
use crate::runtime::{self, Execution, calls, threads, weak};
use crate::subject::{OpOf, RetOf};
use crate::{Error, MAX_THREADS, Subject, Trial};

/// After a fault the structure may be broken, so its handles are leaked and not dropped.
type Held<S> = ManuallyDrop<<S as Subject>::Handle>;

pub(crate) struct Program<S: Subject> {
    pub trial: Trial<S>,
    /// The engines ask for `Send` threads, although they run them one at a time.
    log: Mutex<Log<S>>,
}

struct Log<S: Subject> {
    records: Vec<Record<RetOf<S>>>,
    finished: Vec<(usize, Held<S>)>,
    error: Option<Error>,
}

impl<S: Subject> Program<S> {
    pub fn new(trial: Trial<S>) -> Arc<Self> {
        Arc::new(Self {
            trial,
            log: Mutex::new(Log { records: Vec::new(), finished: Vec::new(), error: None }),
        })
    }

    fn log(&self) -> MutexGuard<'_, Log<S>> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The life of thread 0, which also sets up and starts the others.
    pub fn lead(self: &Arc<Self>, engine: Engine) {
        threads::run(0, || {
            if let Err(error) = self.start(engine) {
                self.log().error = Some(error);
            }
        });
    }

    fn start(self: &Arc<Self>, engine: Engine) -> Result<(), Error> {
        let scenario = &self.trial.scenario;
        let instance = self.trial.open()?;
        let (callers, threads) =
            (scenario.threads.len(), scenario.threads.len() + instance.helpers.len());
        let most = if engine == Engine::Loom { loom::MAX_THREADS - 1 } else { MAX_THREADS };
        if threads > most {
            return Err(Error::Threads { engine, most, threads });
        }
        let mut handles: Vec<_> = instance.handles.into_iter().map(ManuallyDrop::new).collect();
        // Before the helpers start, since loom takes the making of an object for a write.
        weak::prepare();
        for (thread, helper) in (callers..).zip(instance.helpers) {
            threads::spawn(thread, helper);
        }
        self.make_calls(Phase::Setup, 0, &scenario.setup, &mut handles[0]);
        threads::begin_concurrent_calls();
        for (thread, handle) in (1..).zip(handles.drain(1..)) {
            let program = Arc::clone(self);
            threads::spawn(thread, Box::new(move || program.work(thread, handle)));
        }
        self.work(0, handles.remove(0));
        Ok(())
    }

    /// The last thread to finish makes the final calls, since a join would triple loom's work.
    fn work(&self, thread: usize, mut handle: Held<S>) {
        let scenario = &self.trial.scenario;
        self.make_calls(Phase::Concurrent, thread, &scenario.threads[thread], &mut handle);
        let mut log = self.log();
        log.finished.push((thread, handle));
        if log.finished.len() < scenario.threads.len() {
            return;
        }
        let mut handles = std::mem::take(&mut log.finished);
        drop(log);
        sort_by_numbers(&mut handles, |(thread, _)| [*thread as u64]);
        threads::join_helpers();
        self.make_calls(Phase::Final, 0, &scenario.finally, &mut handles[0].1);
        handles.into_iter().for_each(|(_, handle)| drop(ManuallyDrop::into_inner(handle)));
    }

    fn make_calls(&self, phase: Phase, thread: usize, ops: &[OpOf<S>], handle: &mut S::Handle) {
        for (position, op) in ops.iter().enumerate() {
            let Some(runner) = runtime::with(|execution| {
                (!execution.has_had_enough()).then_some(execution.running)
            }) else {
                break;
            };
            let slot = self.log().begin(Record {
                phase,
                thread,
                position,
                runner,
                started: None,
                returned: None,
            });
            calls::begin();
            let result = self.trial.subject.call(handle, op);
            let (started, end) = calls::end();
            let record = &mut self.log().records[slot];
            (record.started, record.returned) = (Some(started), Some((end, result)));
        }
    }

    /// The calls of the execution that has just ended, in the scenario's order.
    pub fn take_records(
        &self,
        execution: &Execution,
        records: &mut Vec<Record<RetOf<S>>>,
    ) -> Result<(), Error> {
        let mut log = self.log();
        log.finished.clear();
        records.clear();
        records.append(&mut log.records);
        for record in records.iter_mut().filter(|record| record.returned.is_none()) {
            record.started = execution.call_in_progress(record.runner);
        }
        records.sort_unstable_by_key(|record| (record.phase as u8, record.thread, record.position));
        log.error.take().map_or(Ok(()), Err)
    }
}

impl<S: Subject> Log<S> {
    fn begin(&mut self, record: Record<RetOf<S>>) -> usize {
        self.records.push(record);
        self.records.len() - 1
    }
}
