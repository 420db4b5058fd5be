//! The unit of work, which is what a shard is dealt and what a worker takes.

use std::time::Instant;

use linpoint_history::Engine;

use super::result::CheckResult;
use crate::entry::Entry;
use crate::job::Job;

/// Work on one subject under one engine, which is reported in one piece.
pub(super) enum Unit {
    Batch(Batch),
    /// The check that the subject's scenarios reach the paths that it declares, under this engine.
    DeclaredPaths(&'static Entry, Engine),
}

/// Jobs that run in a row until one fails. Only an exhibit has more than one in a batch, because
/// its other scenarios add nothing once it is caught.
pub(super) struct Batch {
    pub entry: &'static Entry,
    pub engine: Engine,
    pub jobs: Vec<Job>,
    pub must_be_caught: bool,
}

impl Batch {
    pub fn run(&self) -> Vec<CheckResult> {
        let mut results = Vec::new();
        for job in &self.jobs {
            let result = self.run_job(job);
            let failed = match &result.outcome {
                Ok(outcome) => outcome.failure.is_some(),
                Err(_) => true,
            };
            results.push(result);
            if failed {
                break;
            }
        }
        results
    }

    fn run_job(&self, job: &Job) -> CheckResult {
        let start = Instant::now();
        let outcome = (job.run)();
        CheckResult {
            entry: self.entry,
            scenario: job.scenario.clone(),
            engine: job.engine,
            check: job.check,
            pair: job.pair.clone(),
            unreached: Vec::new(),
            outcome,
            must_be_caught: self.must_be_caught,
            time: start.elapsed(),
        }
    }
}
