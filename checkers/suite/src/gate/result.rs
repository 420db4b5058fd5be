//! What the gate reports.

use std::borrow::Cow;
use std::time::Duration;

use linpoint_explore::sync::Path;
use linpoint_explore::{Error, Outcome};
use linpoint_history::Engine;

use crate::check::Check;
use crate::entry::Entry;

/// The result of one check of a subject: most often, of one scenario under one engine.
#[non_exhaustive]
pub struct CheckResult {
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
