//! Weak memory as loom sees it: each word's stores, and the loom objects that stand for them.
//!
//! Each word has two loom atomics. One holds the *number* of a store, and the values are kept here.
//! The other only provokes conflicts: every access first makes a failing compare-and-swap on it.
//! loom tracks only the last access to a location, and so misses interleavings. On that atomic
//! every two accesses conflict, and a failing compare-and-swap adds no happens-before.

use std::collections::hash_map::Entry;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use loom::cell::UnsafeCell;
use loom::sync::atomic::AtomicUsize;
use rustc_hash::FxHashMap;

use super::object::ObjectId;
use super::thread_set::{MAX_THREADS, Threads};

/// A store becomes visible in the end, so a loop does not read stale ones for ever.
const MOST_STALE_READS: u8 = 6;

/// What loom must be given before the threads start. It takes an object that a thread makes for a
/// write by that thread, so objects are made beforehand, and bound when they are first used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Needs {
    words: usize,
    cells: usize,
    /// Whether SeqCst accesses get fences around them.
    pub fences: bool,
}

impl Default for Needs {
    fn default() -> Self {
        Self { words: 16, cells: 8, fences: false }
    }
}

pub(crate) struct LoomAtomics {
    pub store_number: AtomicUsize,
    pub conflicts: AtomicUsize,
}

/// The stores to one word, by their numbers.
pub(crate) struct Stores {
    pub atomics: Rc<LoomAtomics>,
    values: Vec<u64>,
    last_seq_cst: usize,
    /// The threads that can no longer read anything but the latest store.
    up_to_date: Threads,
    /// How often each thread has read a stale store since it last read the latest.
    stale_reads: [u8; MAX_THREADS],
}

impl Stores {
    pub fn latest(&self) -> usize {
        self.values.len() - 1
    }

    pub fn value(&self, store: usize) -> u64 {
        self.values[store]
    }

    /// The oldest store that a load by `thread` may read.
    pub fn oldest_for(&self, thread: usize, order: Ordering) -> usize {
        if self.up_to_date.contains(thread) {
            self.latest()
        } else if order == Ordering::SeqCst {
            self.last_seq_cst
        } else {
            0
        }
    }

    pub fn add(&mut self, value: u64, order: Ordering) {
        self.values.push(value);
        self.up_to_date = Threads::default();
        if order == Ordering::SeqCst {
            self.last_seq_cst = self.latest();
        }
    }

    pub fn mark_up_to_date(&mut self, thread: usize) {
        self.up_to_date = self.up_to_date.with(thread);
        self.stale_reads[thread] = 0;
    }

    pub fn count_stale_read(&mut self, thread: usize) {
        self.stale_reads[thread] += 1;
        if self.stale_reads[thread] == MOST_STALE_READS {
            self.mark_up_to_date(thread);
        }
    }
}

#[derive(Default)]
pub(crate) struct Weak {
    /// Raised when an execution finds that it needs more, and is then given up.
    pub needs: Needs,
    spare_words: Vec<Rc<LoomAtomics>>,
    spare_cells: Vec<Rc<UnsafeCell<()>>>,
    words: FxHashMap<ObjectId, Stores>,
    cells: FxHashMap<ObjectId, Rc<UnsafeCell<()>>>,
}

impl Weak {
    pub fn new(needs: Needs) -> Self {
        Self { needs, ..Self::default() }
    }

    /// Makes the loom objects for a new execution.
    pub fn prepare(&mut self) {
        let atomics = || {
            let store_number = AtomicUsize::new(0);
            let conflicts = AtomicUsize::new(0);
            Rc::new(LoomAtomics { store_number, conflicts })
        };
        let cell = || Rc::new(UnsafeCell::new(()));
        self.spare_words = std::iter::repeat_with(atomics).take(self.needs.words).collect();
        self.spare_cells = std::iter::repeat_with(cell).take(self.needs.cells).collect();
        self.words.clear();
        self.cells.clear();
    }

    /// The stores to a word, which held `first_value` if this is its first use.
    /// If too few atomics were made, it gives `None` and raises the needs.
    pub fn stores(&mut self, word: ObjectId, first_value: u64) -> Option<&mut Stores> {
        let vacant = match self.words.entry(word) {
            Entry::Occupied(known) => return Some(known.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let Some(atomics) = self.spare_words.pop() else {
            self.needs.words += self.needs.words / 2;
            return None;
        };
        Some(vacant.insert(Stores {
            atomics,
            values: vec![first_value],
            last_seq_cst: 0,
            up_to_date: Threads::ALL,
            stale_reads: [0; MAX_THREADS],
        }))
    }

    /// The cell on which loom looks for races on an object.
    /// If too few cells were made, it gives `None` and raises the needs.
    pub fn cell(&mut self, object: ObjectId) -> Option<Rc<UnsafeCell<()>>> {
        if let Some(known) = self.cells.get(&object) {
            return Some(Rc::clone(known));
        }
        let Some(spare) = self.spare_cells.pop() else {
            self.needs.cells *= 2;
            return None;
        };
        self.cells.insert(object, Rc::clone(&spare));
        Some(spare)
    }

    /// A thread that waits sees the latest store in the end.
    pub fn refresh(&mut self, word: ObjectId, thread: usize) {
        if let Some(stores) = self.words.get_mut(&word) {
            stores.mark_up_to_date(thread);
        }
    }

    /// An allocator orders a block's free before its reuse, so its past accesses cannot race.
    pub fn forget(&mut self, block: ObjectId) {
        self.cells.remove(&block);
    }
}
