//! A set of flags, which takes any failure of a weak compare-and-swap to mean that the flag had the
//! other value.
//!
//! A weak compare-and-swap may fail although it finds the value that it expects. An insert then
//! says that its key is present, when nobody has inserted it.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::SetOp::{self, Contains, Insert, Remove};

use super::flag_set::{self, ABSENT, Flags, Model, PRESENT};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::exhibits::support::share;

pub(super) fn entry<const CORRECTED: bool>() -> Entry {
    let scenario = Scenario::new("two inserts of one key", vec![vec![Insert(1)], vec![Insert(1)]]);
    flag_set::definition("weak-cas-not-retried", open::<CORRECTED>, scenario)
        .exhibit(Engine::Rc11, "a weak compare-and-swap is not retried after a spurious failure")
}

/// Changes a flag from `old` to `new`, and says whether it did.
fn change<const CORRECTED: bool>(flag: &AtomicUsize, old: usize, new: usize) -> bool {
    loop {
        match flag.compare_exchange_weak(old, new, SeqCst, SeqCst) {
            Ok(_) => return true,
            Err(found) if CORRECTED && found == old => continue,
            // The fault: a failure that found `old` is spurious, and must be retried.
            Err(_) => return false,
        }
    }
}

fn call<const CORRECTED: bool>(flags: &Flags, _thread: usize, op: &SetOp<u64>) -> bool {
    let flag = flags.of(op);
    match op {
        Insert(_) => change::<CORRECTED>(flag, ABSENT, PRESENT),
        Remove(_) => change::<CORRECTED>(flag, PRESENT, ABSENT),
        Contains(_) => flag.load(SeqCst) == PRESENT,
    }
}

fn open<const CORRECTED: bool>(opening: &Opening<'_, Model>) -> Opened<Model> {
    share(opening, Flags::new(), call::<CORRECTED>)
}
