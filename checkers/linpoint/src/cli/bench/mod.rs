//! `linpoint bench`: containers under workloads.

mod args;
mod baseline;
mod run;
mod text;

pub(super) use args::Args;
pub(super) use run::run;
