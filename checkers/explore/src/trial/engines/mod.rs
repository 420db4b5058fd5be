//! The three engines.

pub(crate) mod loom;
mod rounds;
pub(crate) mod shuttle;
pub(crate) mod stress;
mod watchdog;
