//! The engines.

pub(crate) mod interleaved;
pub(crate) mod loom;
mod rounds;
mod series;
mod shuttle;
pub(crate) mod stress;
mod watchdog;
