//! Cuts a failure to the fewest threads, calls and context switches.

use std::cell::RefCell;
use std::mem::discriminant;
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::Engine;

use crate::engines::session::{Pass, Session};
use crate::engines::shuttle;
use crate::strategies::bounded::Bounded;
use crate::{Effort, Failure, Scenario, Subject, Trial};

/// The scenario with one thread fewer, and then with one call fewer.
fn smaller<Op: Clone>(scenario: &Scenario<Op>) -> Vec<Scenario<Op>> {
    let edited = |edit: &dyn Fn(&mut Scenario<Op>)| {
        let mut smaller = scenario.clone();
        edit(&mut smaller);
        smaller
    };
    let mut all = Vec::new();
    let threads = (0..scenario.threads.len()).rev();
    all.extend(
        threads
            .clone()
            .filter(|_| scenario.threads.len() > 1)
            .map(|thread| edited(&|smaller| _ = smaller.threads.remove(thread))),
    );
    for thread in threads.filter(|&thread| scenario.threads[thread].len() > 1) {
        all.extend(
            (0..scenario.threads[thread].len())
                .rev()
                .map(|call| edited(&|smaller| _ = smaller.threads[thread].remove(call))),
        );
    }
    all.extend(
        (0..scenario.setup.len())
            .rev()
            .map(|call| edited(&|smaller| _ = smaller.setup.remove(call))),
    );
    all.extend((scenario.finally.len() > 1).then(|| edited(&|smaller| smaller.finally.clear())));
    all.extend(
        (0..scenario.finally.len())
            .rev()
            .map(|call| edited(&|smaller| _ = smaller.finally.remove(call))),
    );
    all
}

fn switches(failure: &Failure) -> usize {
    failure
        .replay
        .schedule
        .iter()
        .map(|schedule| schedule.chunk_by(|a, b| a.thread == b.thread).count())
        .sum()
}

impl<S: Subject> Trial<S> {
    /// A failure of the same kind as `failure`, which is one of this trial, in a scenario from which
    /// no thread or call can be taken. Under shuttle it also has the fewest preemptions.
    pub fn shrink(&self, mut failure: Failure, effort: &Effort) -> Failure {
        if failure.replay.adversary.is_some() {
            return failure;
        }
        let (engine, kind) = (failure.replay.engine, discriminant(&failure.fault));
        let mut trial = self.clone();
        let fails = |scenario| {
            let candidate = Self { scenario: Arc::new(scenario), ..self.clone() };
            let failure = candidate
                .run(engine, effort)
                .ok()?
                .failure
                .filter(|failure| discriminant(&failure.fault) == kind)?;
            Some((candidate, failure))
        };
        while let Some(found) = smaller(&trial.scenario).into_iter().find_map(fails) {
            (trial, failure) = found;
        }
        if engine == Engine::Shuttle {
            let session = Session::new(&trial, engine);
            let budget = effort.shuttle.for_least_bound;
            let _ = (0..switches(&failure)).find(|&bound| {
                shuttle::run(&session, Rc::new(RefCell::new(Bounded::new(bound))), budget)
                    != Pass::Complete
            });
            let simplest = session.borrow_mut().outcome.failure.take();
            failure = simplest
                .filter(|found| {
                    discriminant(&found.fault) == kind && switches(found) <= switches(&failure)
                })
                .unwrap_or(failure);
        }
        failure
    }
}
