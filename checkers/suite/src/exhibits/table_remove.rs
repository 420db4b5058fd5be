//! LC/DC's algorithm 4: a remove whose compare-and-swap fails answers "absent".
//!
//! The swap also fails when a put has replaced the key's value, or when another key's put has
//! expanded the slot. The key was there all along. Each exhibit keeps one of the two mistakes.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::MapOp::{Get, Put, Remove};
use linpoint_spec::Reply;

use super::{share, word, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Map<usize, usize>;

/// A slot holds nothing, this, or a key and a value. Every key begins at the one root slot.
const EXPANDED: usize = 1;
const KEYS: usize = 10;

pub(super) fn entries() -> [Entry; 2] {
    let definition = |name, open| {
        Definition::new(name, Model::new(), open, Some(open))
            .accepting(|op| matches!(op, Put(..KEYS, _) | Get(..KEYS) | Remove(..KEYS)))
            .without_settings()
    };
    [
        definition("table-remove-meets-expansion", |opening| {
            open(opening, |found| found == EXPANDED)
        })
        .exhibit(Engine::Shuttle, "LC/DC's remove says \"absent\" when its slot expands"),
        definition("table-remove-meets-update", |opening| open(opening, |found| found != EXPANDED))
            .exhibit(Engine::Shuttle, "LC/DC's remove says \"absent\" when its value is replaced"),
    ]
}

struct Table {
    root: AtomicUsize,
    /// The array that the root expands into, with a slot for each key.
    below: Vec<AtomicUsize>,
    gives_up_at: fn(usize) -> bool,
}

fn node(key: usize, value: usize) -> usize {
    (value + 1) * KEYS + key
}

/// Above any node. A root that is marked so no longer changes, but to expand.
const MARKED: usize = 1 << (usize::BITS - 1);
/// In `below`, a key that has been removed there. Its 0 means that nothing was moved down yet.
const REMOVED: usize = 2;

impl Table {
    fn find(&self, key: usize) -> (&AtomicUsize, usize) {
        let root = self.root.load(SeqCst);
        if root & MARKED != 0 {
            let _ = self.below[(root - MARKED) % KEYS].compare_exchange(
                0,
                root - MARKED,
                SeqCst,
                SeqCst,
            );
            self.root.store(EXPANDED, SeqCst);
        }
        if root & MARKED != 0 || root == EXPANDED {
            (&self.below[key], self.below[key].load(SeqCst))
        } else {
            (&self.root, root)
        }
    }

    fn put(&self, key: usize, value: usize) {
        loop {
            let (slot, old) = self.find(key);
            let is_anothers = old >= KEYS && old % KEYS != key;
            let new = if is_anothers { old | MARKED } else { node(key, value) };
            if slot.compare_exchange(old, new, SeqCst, SeqCst).is_ok() && !is_anothers {
                return;
            }
        }
    }

    fn holding(&self, key: usize) -> Option<(&AtomicUsize, usize)> {
        Some(self.find(key)).filter(|&(_, word)| word >= KEYS && word % KEYS == key)
    }

    fn remove(&self, key: usize) -> bool {
        while let Some((slot, old)) = self.holding(key) {
            match slot.compare_exchange(old, REMOVED, SeqCst, SeqCst) {
                Ok(_) => return true,
                // The fault: it must look again.
                Err(found) if found & MARKED == 0 && (self.gives_up_at)(found) => return false,
                Err(_) => {}
            }
        }
        false
    }
}

fn open(opening: &Opening<'_, Model>, gives_up_at: fn(usize) -> bool) -> Opened<Model> {
    let table = Table { root: word("root"), below: words("slot", KEYS), gives_up_at };
    share(
        opening,
        table,
        |_| (),
        |table, (), op| match *op {
            Put(key, value) => (table.put(key, value), Reply::Done).1,
            Remove(key) => Reply::Flag(table.remove(key)),
            _ => Reply::Item(table.holding(*op.key()).map(|(_, word)| word / KEYS - 1)),
        },
    )
}
