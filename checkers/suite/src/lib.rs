//! The subjects of linpoint's gate, and the gate itself.
//!
//! A subject is a concurrent structure, its model and its claims. An exhibit is a subject that is
//! wrong on purpose: it teaches, and it proves that the gate can fail.

mod adapter;
#[doc(hidden)]
pub mod benchmark;
mod check;
mod definition;
mod entry;
mod exhibits;
pub mod gate;
mod job;
mod paths;
mod platform;
mod protocols;
mod registry;
mod runner;
mod subjects;
#[cfg(test)]
mod tests;
mod tier;
mod values;
mod variants;

pub use entry::{Entry, Kind};
pub use platform::Checked;
pub use registry::{find, registry};
