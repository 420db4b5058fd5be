//! Abstract models of the framework's protocols, which stateright explores with no bound.
//!
//! A model has no memory management, so it is small enough to read beside the dissertation, and to
//! be searched with more threads and longer runs than the real code can.

mod announcement;
mod mcas;
mod protocol;
mod runner;

use crate::Entry;

pub(crate) fn all() -> Vec<Entry> {
    mcas::entries().into_iter().chain(announcement::entries()).collect()
}
