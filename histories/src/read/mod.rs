//! Readers for every format, which is recognised by content.

mod builder;
mod edn;
mod error;
mod input;
mod jepsen;
mod jepsen_log;
mod json;
mod json_entry;
mod source;
mod text;
mod typing;
mod utf16;
mod violin;

pub use error::{Cause, ReadError};
pub use input::{MAX_ENTRY_BYTES, MAX_NESTING};
pub use source::{Format, Source};
