//! A test of a user's own structure.

mod builder;
mod options;
mod own;
mod report;
mod runner;
mod structure;

pub use builder::Test;
pub use own::Own;
pub use report::{Coverage, Problem};
