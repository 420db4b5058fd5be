//! Verdicts and traces as text, JSON, HTML and JUnit.

mod execution;
#[cfg(feature = "junit")]
mod junit;
mod matrix;
mod page;
mod rows;
mod style;
mod summary;
mod table;

pub use execution::{Unfold, execution_text};
#[cfg(feature = "junit")]
pub use junit::junit;
pub use matrix::matrix_page;
pub use page::Page;
pub use rows::{Check, CheckRow, ScenarioRow};
pub use style::Style;
pub use summary::Summary;
pub use table::plain_table;
