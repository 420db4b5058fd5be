//! Weak memory through loom, with the remedies that it needs.
//!
//! Each word has two loom atomics. One holds the *number* of a store, and the values are kept here.
//! The other is a twin that every access first makes a failing compare-and-swap on. loom tracks only
//! the last access to a location, and so misses interleavings; on the twin every two accesses
//! conflict, and a failing compare-and-swap adds no happens-before.
//!
//! Stores are issued as swaps, because loom otherwise lets a compare-and-swap pass over one.
//!
//! loom treats SeqCst accesses as AcqRel. The usual remedy is a SeqCst fence on both sides of each,
//! but that orders everything around them too, and would hide most weakened orderings. So a SeqCst
//! load is instead kept from reading anything older than the word's last SeqCst store. That is
//! enough until a subject uses a SeqCst fence of its own: then the search starts again, with fences.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

use linpoint_history::Phase;
use loom::cell::UnsafeCell;
use loom::sync::atomic::AtomicUsize;
use rustc_hash::FxHashMap;

use super::atomics::Access;
use super::{Execution, FENCES, Mode, ObjectId, Threads, try_with, unwind_if, with};
use crate::Fault;

/// What loom must be given before the threads start. It takes an object that a thread makes for a
/// write by that thread, so objects are made beforehand, and bound when they are first used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Needs {
    words: usize,
    cells: usize,
    fences: bool,
}

impl Default for Needs {
    fn default() -> Self {
        Self { words: 16, cells: 8, fences: false }
    }
}

struct Atomics {
    stores: AtomicUsize,
    twin: AtomicUsize,
}

struct Word {
    atomics: Rc<Atomics>,
    values: Vec<u64>,
    last_seq_cst: usize,
    /// The threads that can no longer read anything but the latest store.
    up_to_date: Threads,
}

#[derive(Default)]
pub(crate) struct Weak {
    /// Raised when an execution finds that it needs more, and is then given up.
    pub needs: Needs,
    spare_words: Vec<Rc<Atomics>>,
    spare_cells: Vec<Rc<UnsafeCell<()>>>,
    words: FxHashMap<ObjectId, Word>,
    cells: FxHashMap<ObjectId, Rc<UnsafeCell<()>>>,
}

impl Weak {
    pub fn new(needs: Needs) -> Self {
        Self { needs, ..Self::default() }
    }

    /// A thread that waits sees the latest store in the end.
    pub(super) fn refresh(&mut self, word: ObjectId, thread: usize) {
        if let Some(word) = self.words.get_mut(&word) {
            word.up_to_date = word.up_to_date.with(thread);
        }
    }

    /// An allocator orders a block's free before its reuse, so its past accesses cannot race.
    pub(super) fn forget(&mut self, block: ObjectId) {
        self.cells.remove(&block);
    }
}

impl Execution {
    /// loom takes part only in the concurrent calls. Before and after them, all is in order.
    #[inline]
    fn weak(&mut self) -> Option<&mut Weak> {
        let takes_part =
            self.phase == Phase::Concurrent && !self.stopping && !std::thread::panicking();
        match &mut self.mode {
            Mode::Weak(weak) if takes_part => Some(weak),
            _ => None,
        }
    }

    fn weak_word(&mut self, id: ObjectId) -> Option<&mut Word> {
        self.weak()?;
        let value = self.memory.word(id).value;
        let weak = self.weak()?;
        if !weak.words.contains_key(&id) {
            let Some(atomics) = weak.spare_words.pop() else {
                weak.needs.words += weak.needs.words / 2;
                self.stopping = true;
                return None;
            };
            weak.words.insert(
                id,
                Word {
                    atomics,
                    values: vec![value],
                    last_seq_cst: 0,
                    up_to_date: (0..crate::MAX_THREADS).collect(),
                },
            );
        }
        self.weak()?.words.get_mut(&id)
    }
}

pub(crate) fn prepare() {
    with(|execution| {
        let Mode::Weak(weak) = &mut execution.mode else { return };
        let atomics =
            || Rc::new(Atomics { stores: AtomicUsize::new(0), twin: AtomicUsize::new(0) });
        weak.spare_words = std::iter::repeat_with(atomics).take(weak.needs.words).collect();
        weak.spare_cells = std::iter::repeat_with(|| Rc::new(UnsafeCell::new(())))
            .take(weak.needs.cells)
            .collect();
        weak.words.clear();
        weak.cells.clear();
    });
}

/// Runs a loom operation during which other threads may run.
pub(super) fn switching<R>(operation: impl FnOnce() -> R) -> R {
    let me = with(|execution| execution.running);
    let result = operation();
    with(|execution| execution.running = me);
    result
}

/// Runs a loom operation that is one step with the twin's, and so no place to switch.
fn at_once(operation: impl FnOnce()) {
    loom::stop_exploring();
    operation();
    loom::explore();
}

/// Reads the latest store: loom never lets a failing compare-and-swap read an older one.
fn read_latest(atomic: &AtomicUsize, order: Ordering) {
    let never = atomic.compare_exchange(usize::MAX, 0, order, order);
    debug_assert!(never.is_err());
}

/// Takes the step on the twin, and gives the word's atomics and whether fences are in use.
fn step_on(id: ObjectId) -> Option<(Rc<Atomics>, bool)> {
    let found = with(|execution| {
        Some((Rc::clone(&execution.weak_word(id)?.atomics), execution.weak()?.needs.fences))
    });
    if let Some((atomics, _)) = &found {
        switching(|| read_latest(&atomics.twin, Relaxed));
    }
    unwind_if(with(|execution| execution.stopping));
    found
}

/// Makes the access in loom. Gives the value read, if it is not the latest.
#[inline]
pub(super) fn access(id: ObjectId, access: Access<'_>) -> Option<u64> {
    with(|execution| execution.weak().map(drop))?;
    let (atomics, fences) = step_on(id)?;
    let me = with(|execution| execution.running);
    // The oldest store that may be read, and the latest.
    let range = |order| {
        with(|execution| {
            let word = execution.weak_word(id)?;
            let latest = word.values.len() - 1;
            let oldest = if order == SeqCst { word.last_seq_cst } else { 0 };
            Some((if word.up_to_date.contains(me) { latest } else { oldest }, latest))
        })
    };
    let (written, order) = access.effect(with(|execution| execution.memory.word(id).value));
    let fence = || (fences && order == SeqCst).then(|| loom::sync::atomic::fence(SeqCst));
    fence();
    let (oldest, latest) = range(order)?;
    let mut stale = None;
    if matches!(access, Access::Load(_)) && oldest < latest {
        let read = switching(|| atomics.stores.load(order));
        let (oldest, latest) = range(order)?;
        stale = Some(read).filter(|read| (oldest..latest).contains(read));
        if read < oldest {
            at_once(|| read_latest(&atomics.stores, order));
        }
    } else if written.is_none() {
        at_once(|| read_latest(&atomics.stores, order));
    } else {
        // A store acquires nothing, although it is issued as a swap.
        let order =
            if matches!(access, Access::Store(_, SeqCst)) { Ordering::Release } else { order };
        at_once(|| _ = atomics.stores.swap(latest + 1, order));
    }
    fence();
    with(|execution| {
        execution.push_step(me);
        let word = execution.weak_word(id)?;
        if let Some(value) = written {
            word.last_seq_cst = if order == SeqCst { word.values.len() } else { word.last_seq_cst };
            word.values.push(value);
            word.up_to_date = Threads::default();
        }
        let Some(read) = stale else {
            word.up_to_date = word.up_to_date.with(me);
            return None;
        };
        let (value, staleness) = (word.values[read], word.values.len() - 1 - read);
        execution.steps.last_mut()?.staleness = staleness;
        Some(value)
    })
}

pub(super) fn fence(order: Ordering) {
    let Some(fences) = with(|execution| Some(execution.weak()?.needs.fences)) else { return };
    if order == SeqCst && !fences {
        with(|execution| {
            execution.weak().into_iter().for_each(|weak| weak.needs.fences = true);
            execution.stopping = true;
        });
        return unwind_if(true);
    }
    // The order of two SeqCst fences matters, so they conflict on a twin.
    if order != SeqCst || step_on(FENCES).is_some() {
        loom::sync::atomic::fence(order);
    }
}

/// Has loom check that a plain access is ordered after those that it conflicts with.
#[inline]
pub(super) fn plain_access(id: ObjectId, writes: bool) {
    let cell = try_with(|execution| {
        let weak = execution.weak()?;
        let cell = weak.cells.get(&id).cloned().or_else(|| {
            let spare = weak.spare_cells.pop()?;
            Some(Rc::clone(weak.cells.entry(id).or_insert(spare)))
        });
        if cell.is_none() {
            weak.needs.cells *= 2;
            execution.stopping = true;
        }
        cell
    });
    let Some(cell) = cell.flatten() else { return };
    let access = || if writes { cell.with_mut(drop) } else { cell.with(drop) };
    if catch_unwind(AssertUnwindSafe(access)).is_err() {
        with(|execution| execution.fail(Fault::DataRace(id)));
    }
}
