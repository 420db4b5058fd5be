//! The subjects of linpoint's gate, and the gate itself.
//!
//! A subject is a concurrent structure, its model and its claims. An exhibit is a subject that is
//! wrong on purpose: it teaches, and it proves that the gate can fail.

mod adapter;
mod entry;
mod exhibits;
pub mod gate;
mod plan;
mod platform;
mod subjects;
#[cfg(test)]
mod tests;
mod variants;

use std::sync::LazyLock;

pub use entry::{Entry, Kind};
pub use platform::Checked;

/// Every subject: containers, then protocols, then exhibits.
pub fn registry() -> &'static [Entry] {
    static REGISTRY: LazyLock<Vec<Entry>> =
        LazyLock::new(|| subjects::all().into_iter().chain(exhibits::all()).collect());
    &REGISTRY
}

/// The subject with that name.
pub fn find(name: &str) -> Option<&'static Entry> {
    registry().iter().find(|entry| entry.name == name)
}
