//! Makes the accesses in loom, with the remedies that it needs.
//!
//! Each access first conflicts with every other on its word, as [`crate::memory::loom`] explains.
//!
//! Stores are issued as swaps, because loom otherwise lets a compare-and-swap pass over one.
//!
//! loom treats SeqCst accesses as AcqRel. The usual remedy is a SeqCst fence on both sides of each,
//! but that orders everything around them too, and would hide most weakened orderings. So a SeqCst
//! load is instead kept from reading anything older than the word's last SeqCst store. That is
//! enough until a subject uses a SeqCst fence of its own: then the search starts again, with
//! fences.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::atomic::Ordering::{self, Relaxed, Release, SeqCst};

use ::loom::sync::atomic::AtomicUsize;
use linpoint_history::Phase;

use super::current::{try_with, unwind_if, with};
use super::execution::{Execution, Mode};
use super::fault::Fault;
use crate::memory::access::{Access, Effect};
use crate::memory::loom::{LoomAtomics, Stores, Weak};
use crate::memory::object::{FENCES, ObjectId};

impl Execution {
    /// loom takes part only in the concurrent calls. Before and after them, all is in order.
    #[inline]
    fn loom_takes_part(&self) -> bool {
        self.is_weak()
            && self.phase == Phase::Concurrent
            && !self.stopping
            && !std::thread::panicking()
    }

    #[inline]
    fn weak(&mut self) -> Option<&mut Weak> {
        let takes_part = self.loom_takes_part();
        match &mut self.mode {
            Mode::Weak(weak) if takes_part => Some(weak),
            _ => None,
        }
    }

    /// Gives the execution up if loom was given too few atomics for it.
    fn stores(&mut self, word: ObjectId) -> Option<&mut Stores> {
        let takes_part = self.loom_takes_part();
        let weak = match &mut self.mode {
            Mode::Weak(weak) if takes_part => weak,
            _ => return None,
        };
        let stores = weak.stores(word, self.memory.word(word).value);
        self.stopping = stores.is_none();
        stores
    }

    /// The stores before the latest that the running thread may read. It ends at the latest.
    fn stale_stores(&mut self, word: ObjectId, order: Ordering) -> Option<Range<usize>> {
        let me = self.running;
        let stores = self.stores(word)?;
        Some(stores.oldest_for(me, order)..stores.latest())
    }

    /// Records an access that loom has made. Gives the value of `stale_store`, if it read one.
    fn record_access(
        &mut self,
        word: ObjectId,
        effect: &Effect,
        stale_store: Option<usize>,
    ) -> Option<u64> {
        let me = self.running;
        self.push_step(me);
        let stores = self.stores(word)?;
        if let Some(value) = effect.written {
            stores.add(value, effect.order);
        }
        let Some(store) = stale_store else {
            stores.mark_up_to_date(me);
            return None;
        };
        stores.count_stale_read(me);
        let value = stores.value(store);
        let staleness = stores.latest() - store;
        self.steps.last_mut()?.staleness = staleness;
        Some(value)
    }
}

/// Makes the loom objects. It must come before any thread is spawned.
pub(crate) fn prepare() {
    with(|execution| {
        if let Mode::Weak(weak) = &mut execution.mode {
            weak.prepare();
        }
    });
}

/// Runs a loom operation during which other threads may run.
pub(super) fn switching<R>(operation: impl FnOnce() -> R) -> R {
    let me = with(|execution| execution.running);
    let result = operation();
    with(|execution| execution.running = me);
    result
}

/// Runs a loom operation that is one step with the conflict before it, and so no place to switch.
fn at_once(operation: impl FnOnce()) {
    ::loom::stop_exploring();
    operation();
    ::loom::explore();
}

/// Reads the latest store: loom never lets a failing compare-and-swap read an older one.
fn read_latest(atomic: &AtomicUsize, order: Ordering) {
    let never = atomic.compare_exchange(usize::MAX, 0, order, order);
    debug_assert!(never.is_err());
}

/// Conflicts with every other access to the word, and gives its atomics.
fn conflict_on(word: ObjectId) -> Option<Rc<LoomAtomics>> {
    let atomics = with(|execution| Some(Rc::clone(&execution.stores(word)?.atomics)));
    if let Some(atomics) = &atomics {
        switching(|| read_latest(&atomics.conflicts, Relaxed));
    }
    unwind_if(with(|execution| execution.stopping));
    atomics
}

/// Whether SeqCst accesses get fences, or `None` while loom takes no part.
#[inline]
fn uses_fences() -> Option<bool> {
    with(|execution| Some(execution.weak()?.needs.fences))
}

/// Makes the access in loom. Gives the value read, if it is not the latest.
#[inline]
pub(super) fn access(word: ObjectId, access: Access<'_>) -> Option<u64> {
    let uses_fences = uses_fences()?;
    let atomics = conflict_on(word)?;
    let effect = access.effect(with(|execution| execution.memory.word(word).value));
    let is_fenced = uses_fences && effect.order == SeqCst;
    if is_fenced {
        ::loom::sync::atomic::fence(SeqCst);
    }
    let stale_stores = with(|execution| execution.stale_stores(word, effect.order))?;
    let mut stale_store = None;
    if access.is_load() && !stale_stores.is_empty() {
        let read = switching(|| atomics.store_number.load(effect.order));
        // Other threads may have stored meanwhile.
        let stale_stores = with(|execution| execution.stale_stores(word, effect.order))?;
        if stale_stores.contains(&read) {
            stale_store = Some(read);
        } else if read < stale_stores.start {
            at_once(|| read_latest(&atomics.store_number, effect.order));
        }
    } else if effect.written.is_none() {
        at_once(|| read_latest(&atomics.store_number, effect.order));
    } else {
        // A store acquires nothing, although it is issued as a swap.
        let order = if matches!(access, Access::Store(_, SeqCst)) { Release } else { effect.order };
        let new_store = stale_stores.end + 1;
        at_once(|| {
            atomics.store_number.swap(new_store, order);
        });
    }
    if is_fenced {
        ::loom::sync::atomic::fence(SeqCst);
    }
    with(|execution| execution.record_access(word, &effect, stale_store))
}

pub(super) fn fence(order: Ordering) {
    let Some(uses_fences) = uses_fences() else { return };
    if order != SeqCst {
        ::loom::sync::atomic::fence(order);
    } else if !uses_fences {
        start_again_with_fences();
    } else if conflict_on(FENCES).is_some() {
        // The order of two SeqCst fences matters, which is why they conflict.
        ::loom::sync::atomic::fence(order);
    }
}

fn start_again_with_fences() {
    with(|execution| {
        if let Some(weak) = execution.weak() {
            weak.needs.fences = true;
        }
        execution.stopping = true;
    });
    unwind_if(true);
}

/// Has loom check that a plain access is ordered after those that it conflicts with.
#[inline]
pub(super) fn plain_access(object: ObjectId, writes: bool) {
    let cell = try_with(|execution| {
        let cell = execution.weak()?.cell(object);
        // With too few cells the execution is given up, and the search starts again with more.
        execution.stopping = cell.is_none();
        cell
    });
    let Some(cell) = cell.flatten() else { return };
    let access = || if writes { cell.with_mut(drop) } else { cell.with(drop) };
    if catch_unwind(AssertUnwindSafe(access)).is_err() {
        with(|execution| execution.fail(Fault::DataRace(object)));
    }
}
