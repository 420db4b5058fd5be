//! Runs a concurrent structure under shuttle, loom and real threads, and decides its histories.
//!
//! A [`Subject`] ties a structure to its model. A [`Scenario`] says which calls to make, and a
//! [`Trial`] runs one under an engine. Structures built on the types of [`sync`] can be searched
//! systematically; any structure can be run on real threads.

#[cfg(test)]
mod checking_the_checker;
mod effort;
mod engines;
mod fault;
mod judge;
mod outcome;
mod program;
mod progress;
mod runtime;
mod scenario;
mod search;
mod shrink;
mod strategies;
mod subject;
pub mod sync;
mod trial;

pub use effort::{Effort, Search};
pub use engines::stress::record;
pub use fault::Fault;
pub use outcome::{Error, Failure, Inconclusive, Outcome};
pub use progress::{Adversaries, Observation, Progress};
pub use scenario::{Caller, Sample, Scenario, Workload, generate};
pub use subject::{Instance, Settings, Subject};
pub use trial::{Replayed, Trial};

/// The most threads, helpers included, that the systematic engines can run. loom takes 4.
pub const MAX_THREADS: usize = 8;
