//! A set of flags, whose compare-and-swaps are SeqCst when they succeed but Relaxed when they fail.
//!
//! One that succeeds reads the newest value. One that fails is only a load, and may read a stale
//! value. So two threads can each insert a key and then fail to remove the other's.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use linpoint_explore::Scenario;
use linpoint_history::Engine;
use linpoint_spec::SetOp::{self, Contains, Insert, Remove};

use super::flag_set::{self, ABSENT, Flags, Model, PRESENT};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::exhibits::support::share;

pub(super) fn entry<const CORRECTED: bool>() -> Entry {
    let threads = vec![vec![Insert(1), Remove(2)], vec![Insert(2), Remove(1)]];
    let scenario = Scenario::new("each removes the other's key", threads);
    flag_set::definition("stale-failed-cas", open::<CORRECTED>, scenario)
        .exhibit(Engine::Rc11, "a compare-and-swap that fails reads a stale value")
}

fn call<const CORRECTED: bool>(flags: &Flags, _thread: usize, op: &SetOp<u64>) -> bool {
    // The fault: a failure decides the call's result too, and so must be SeqCst.
    let on_failure = if CORRECTED { SeqCst } else { Relaxed };
    let flag = flags.of(op);
    match op {
        Insert(_) => flag.compare_exchange(ABSENT, PRESENT, SeqCst, on_failure).is_ok(),
        Remove(_) => flag.compare_exchange(PRESENT, ABSENT, SeqCst, on_failure).is_ok(),
        Contains(_) => flag.load(SeqCst) == PRESENT,
    }
}

fn open<const CORRECTED: bool>(opening: &Opening<'_, Model>) -> Opened<Model> {
    share(opening, Flags::new(), call::<CORRECTED>)
}
