//! The three engines.

pub(crate) mod loom;
pub(crate) mod session;
pub(crate) mod shuttle;
pub(crate) mod stress;
