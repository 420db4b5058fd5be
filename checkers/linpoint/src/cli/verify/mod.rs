//! `linpoint verify`: the gate.

mod args;
mod collector;
mod run;
mod summary;

pub(super) use args::Args;
pub(super) use run::run;
