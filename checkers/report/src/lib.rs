//! Verdicts and traces as text, JSON and JUnit.

mod execution;
mod junit;
mod rows;
mod style;
mod summary;
mod table;

pub use execution::{Unfold, execution_text};
pub use junit::junit;
pub use rows::{CheckRow, ScenarioRow};
pub use style::Style;
pub use summary::Summary;
pub use table::plain_table;
