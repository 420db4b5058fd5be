//! Reads herd's C litmus format: a header, the initial state, the threads and the condition.

mod error;
mod expressions;
mod file;
mod final_state;
mod functions;
mod initial_state;
mod names;
mod scanner;
mod statements;
mod text;
mod tokens;
mod types;

pub use error::{Cause, ParseError, ReadError};
pub use file::{parse, read};
