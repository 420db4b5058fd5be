//! A set of Relaxed flags, whose calls each begin with a SeqCst swap in place of a SeqCst fence.
//!
//! On x86 the swap is a full barrier. In the language's model it orders Relaxed accesses only as
//! Release and Acquire do, so two threads can each insert a key and then miss the other's.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::{AtomicUsize, fence};
use linpoint_history::Engine;
use linpoint_spec::SetOp::{self, Contains, Insert, Remove};

use super::flag_set::{self, ABSENT, Flags, Model, PRESENT};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::exhibits::support::{share, words};

pub(super) fn entry<const CORRECTED: bool>() -> Entry {
    let threads = vec![vec![Insert(1), Contains(2)], vec![Insert(2), Contains(1)]];
    let scenario = Scenario::new("each looks for the other's key", threads);
    flag_set::definition("access-as-fence", open::<CORRECTED>, scenario)
        .exhibit(Engine::Rc11, "a SeqCst access is taken for a SeqCst fence")
}

struct Set {
    flags: Flags,
    /// A word for each thread, whose value means nothing.
    barriers: Vec<AtomicUsize>,
}

fn call<const CORRECTED: bool>(set: &Set, thread: usize, op: &SetOp<u64>) -> bool {
    if CORRECTED {
        fence(SeqCst);
    } else {
        // The fault: only a fence puts the Relaxed accesses around it into the SeqCst order.
        set.barriers[thread].swap(0, SeqCst);
    }
    let flag = set.flags.of(op);
    match op {
        Insert(_) => flag.swap(PRESENT, Relaxed) == ABSENT,
        Remove(_) => flag.swap(ABSENT, Relaxed) == PRESENT,
        Contains(_) => flag.load(Relaxed) == PRESENT,
    }
}

fn open<const CORRECTED: bool>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let set = Set { flags: Flags::new(), barriers: words("barrier", opening.threads) };
    share(opening, set, call::<CORRECTED>)
}
