//! The gate: every scenario of the chosen subjects under every engine, spread over the cores.
//!
//! [`Gate::plan`] turns [`Options`] into a list of units of work. [`Gate::run`] runs the units and
//! reports a [`CheckResult`] for each check.

mod declared_paths;
mod options;
mod result;
mod run;
mod selection;
mod shard;
mod unit;
mod workers;

pub use options::Options;
pub use result::CheckResult;
pub use run::Gate;
pub use shard::Shard;

pub use crate::check::Check;
pub use crate::tier::Tier;

/// The former name of [`CheckResult`].
#[deprecated(note = "use `CheckResult`")]
pub type Finding = CheckResult;
