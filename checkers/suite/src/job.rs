//! One check of a subject, ready to be run by any worker.

use std::borrow::Cow;

use linpoint_explore::plan::Run;
use linpoint_explore::{Error, Outcome};
use linpoint_history::Engine;

use crate::check::Check;

/// One scenario under one engine, or the test of a claim of progress.
pub(crate) struct Job {
    pub scenario: String,
    pub engine: Engine,
    pub check: Check,
    /// The names of its two operations, if it is a pair.
    pub pair: Option<[Cow<'static, str>; 2]>,
    pub run: Box<dyn Fn() -> Result<Outcome, Error> + Send + Sync>,
}

impl From<Run> for Job {
    fn from(run: Run) -> Self {
        Self {
            scenario: run.name.clone(),
            engine: run.engine,
            check: Check::Scenario,
            pair: run.pair.clone(),
            run: Box::new(move || run.execute()),
        }
    }
}
