//! The one list of subjects, for the gate, the command line and the benchmarks.

use std::sync::LazyLock;

use crate::entry::{Entry, Kind};
use crate::{exhibits, protocols, subjects};

/// Every subject: containers, then protocols, then exhibits.
pub fn registry() -> &'static [Entry] {
    static REGISTRY: LazyLock<Vec<Entry>> = LazyLock::new(|| {
        let mut all = subjects::all();
        all.extend(protocols::all());
        all.extend(exhibits::all());
        // The broken protocols are exhibits too. The sort is stable, and so moves only those.
        all.sort_by_key(|entry| entry.kind == Kind::Exhibit);
        all
    });
    &REGISTRY
}

/// The subject with that name.
pub fn find(name: &str) -> Option<&'static Entry> {
    registry().iter().find(|entry| entry.name == name)
}
