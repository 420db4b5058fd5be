//! The subjects of linpoint's gate, and the gate itself.
//!
//! A subject is a concurrent structure, its model and its claims. An exhibit is a subject that is
//! wrong on purpose: it teaches, and it proves that the gate can fail.

mod adapter;
mod definition;
mod entry;
mod exhibits;
pub mod gate;
mod plan;
mod platform;
mod protocols;
mod shard;
mod subjects;
#[cfg(test)]
mod tests;
mod tier;
mod variants;

use std::sync::LazyLock;

pub use entry::{Entry, Kind};
pub use platform::Checked;

/// Every subject: containers, then protocols, then exhibits.
pub fn registry() -> &'static [Entry] {
    static REGISTRY: LazyLock<Vec<Entry>> = LazyLock::new(|| {
        let mut all: Vec<_> =
            [subjects::all(), protocols::all(), exhibits::all()].into_iter().flatten().collect();
        all.sort_by_key(|entry| entry.kind == Kind::Exhibit);
        all
    });
    &REGISTRY
}

/// The subject with that name.
pub fn find(name: &str) -> Option<&'static Entry> {
    registry().iter().find(|entry| entry.name == name)
}
