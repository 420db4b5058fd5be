//! The words, blocks, cells and values of an execution, and the checks on their lifetimes.

use std::alloc::Layout;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use linpoint_history::Phase;
use rustc_hash::FxHashMap;

use super::events::Happening;
use super::{ALLOCATOR, Execution, FIRST_OBJECT, ObjectId, Source, try_with, unwind_if, weak};
use crate::sync::{Label, Quarantined};
use crate::{Fault, MAX_THREADS};

/// How a trace refers to a word or a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    Labelled(Label),
    /// Where it was made.
    Made {
        source: Source,
        shown: Shown,
    },
    Runtime,
}

/// How a word's values are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shown {
    Unsigned,
    Signed,
    Boolean,
    Pointer,
    /// The word of a mutex, whose accesses are shown as locking and unlocking.
    Lock,
}

pub(crate) struct Word {
    pub value: u64,
    pub origin: Origin,
    pub dropped: bool,
    /// The access that last changed it.
    pub changed_at: usize,
    /// For each thread, the last access by another that changed it.
    pub changed_for: [usize; MAX_THREADS],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BlockState {
    Live,
    Pooled,
    Freed,
}

pub(super) enum Object {
    Word(Word),
    Block(BlockState),
    Cell(Origin),
    Value { value: u64, dropped: bool },
}

/// Ties an atomic, a cell or a value to its object in one execution.
#[derive(Debug, Default)]
pub(crate) struct Binding(AtomicU64);

impl Binding {
    const ID_BITS: u32 = 24;

    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    #[inline]
    fn get(&self, serial: u64) -> Option<ObjectId> {
        let bound = self.0.load(Relaxed);
        (bound >> Self::ID_BITS == serial).then_some(bound as ObjectId & ((1 << Self::ID_BITS) - 1))
    }

    fn set_if_new(&self, serial: u64, id: ObjectId) -> bool {
        assert!(id >> Self::ID_BITS == 0, "an execution has too many objects");
        self.0
            .compare_exchange(0, serial << Self::ID_BITS | u64::from(id), Relaxed, Relaxed)
            .is_ok()
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

pub(crate) struct Memory {
    pub(super) objects: Vec<Object>,
    blocks: FxHashMap<usize, ObjectId>,
    /// Objects that outlive executions, such as statics. They start afresh in each.
    by_address: FxHashMap<usize, ObjectId>,
    /// Freed blocks stay allocated until the execution ends, so that a late access does no harm.
    quarantine: Vec<Quarantined>,
    reuses_addresses: bool,
}

impl Memory {
    pub(super) fn new(reuses_addresses: bool) -> Self {
        Self {
            objects: Vec::new(),
            blocks: FxHashMap::default(),
            by_address: FxHashMap::default(),
            quarantine: Vec::new(),
            reuses_addresses,
        }
    }

    pub(super) fn reset(&mut self) {
        self.objects.clear();
        self.objects.extend((0..FIRST_OBJECT).map(|_| Object::word(0, Origin::Runtime)));
        self.blocks.clear();
        self.by_address.clear();
        self.quarantine.clear();
    }

    pub fn next_id(&self) -> ObjectId {
        self.objects.len() as ObjectId
    }

    fn add(&mut self, object: Object) -> ObjectId {
        self.objects.push(object);
        self.next_id() - 1
    }

    #[inline]
    pub fn word(&self, id: ObjectId) -> &Word {
        let Object::Word(word) = &self.objects[id as usize] else {
            unreachable!("the object is a word")
        };
        word
    }

    #[inline]
    pub(super) fn word_mut(&mut self, id: ObjectId) -> &mut Word {
        let Object::Word(word) = &mut self.objects[id as usize] else {
            unreachable!("the object is a word")
        };
        word
    }

    /// The first block or value that is still alive, once everything should have been dropped.
    pub fn leak(&self) -> Option<Fault<ObjectId>> {
        (0..).zip(&self.objects).find_map(|(id, object)| match object {
            Object::Block(BlockState::Live | BlockState::Pooled) => Some(Fault::Leak(id)),
            Object::Value { dropped: false, .. } => Some(Fault::NeverDropped(id)),
            _ => None,
        })
    }
}

impl Object {
    fn word(value: u64, origin: Origin) -> Self {
        Self::Word(Word { value, origin, dropped: false, changed_at: 0, changed_for: [0; _] })
    }
}

impl Execution {
    #[inline]
    fn bound(&self, binding: &Binding) -> Option<ObjectId> {
        binding.get(self.serial).or_else(|| self.memory.by_address.get(&binding.address()).copied())
    }

    /// The object for `binding`, which is made at its first use, since `new` is a `const fn`.
    #[inline]
    fn bind(&mut self, binding: &Binding, object: impl FnOnce() -> Object) -> ObjectId {
        self.bound(binding).unwrap_or_else(|| {
            let id = self.memory.add(object());
            if !binding.set_if_new(self.serial, id) {
                self.memory.by_address.insert(binding.address(), id);
            }
            id
        })
    }

    #[inline]
    pub fn bind_word(&mut self, binding: &Binding, value: u64, origin: &Origin) -> ObjectId {
        self.bind(binding, || Object::word(value, *origin))
    }

    /// A binding for a word that is being made now.
    pub fn new_word(&mut self, value: u64, origin: Origin) -> Binding {
        self.new_object(Object::word(value, origin))
    }

    fn new_object(&mut self, object: Object) -> Binding {
        let binding = Binding::new();
        binding.set_if_new(self.serial, self.memory.add(object));
        binding
    }

    /// Ends a word, and gives its last value.
    pub fn drop_word(&mut self, binding: &Binding) -> Option<u64> {
        let id = self.bound(binding)?;
        if !self.memory.by_address.is_empty() {
            self.memory.by_address.remove(&binding.address());
        }
        self.touch(id, true);
        let word = self.memory.word_mut(id);
        word.dropped = true;
        Some(word.value)
    }

    #[inline]
    fn block(&mut self, address: usize, writes: bool) -> Option<(ObjectId, &mut BlockState)> {
        let id = *self.memory.blocks.get(&address)?;
        self.touch(id, writes);
        let Object::Block(state) = &mut self.memory.objects[id as usize] else {
            unreachable!("the object is a block")
        };
        Some((id, state))
    }

    /// The block of this layout that was freed last, if addresses are reused.
    pub fn recycle(&mut self, layout: Layout) -> Option<Quarantined> {
        if !self.memory.reuses_addresses {
            return None;
        }
        let found = self.memory.quarantine.iter().rposition(|block| block.layout() == layout);
        self.touch(ALLOCATOR, found.is_some());
        found.map(|place| self.memory.quarantine.remove(place))
    }

    pub fn quarantine(&mut self, block: Quarantined) {
        if self.memory.reuses_addresses {
            self.touch(ALLOCATOR, true);
        }
        self.memory.quarantine.push(block);
    }
}

/// Runs a check on an object, has loom look for a race on it, and unwinds after a fault.
#[inline]
fn check(writes: bool, check: impl FnOnce(&mut Execution) -> Option<ObjectId>) {
    let checked =
        try_with(|execution| Some((check(execution)?, execution.is_weak(), execution.stopping)));
    match checked.flatten() {
        Some((id, true, _)) => {
            weak::plain_access(id, writes);
            unwind_if(super::with(|execution| execution.stopping));
        }
        Some((_, false, stopping)) => unwind_if(stopping),
        None => {}
    }
}

pub(crate) fn allocated(address: usize, size: usize, kind: &'static str, source: Source) {
    check(true, |execution| {
        let id = match execution.block(address, true) {
            Some((id, state)) => {
                *state = BlockState::Live;
                id
            }
            None => execution.memory.add(Object::Block(BlockState::Live)),
        };
        execution.memory.blocks.insert(address, id);
        execution.log(Happening::Allocate { block: id, address, size, kind }, source);
        if let super::Mode::Weak(weak) = &mut execution.mode {
            weak.forget(id);
        }
        Some(id)
    });
}

/// Whether a block may really be freed.
pub(crate) enum Freeing {
    /// No execution knows the block.
    Unchecked,
    Quarantine,
    /// It is freed already, or other threads may still be using it.
    Refused,
}

pub(crate) fn freeing(address: usize, source: Source) -> Freeing {
    let mut freeing = Freeing::Unchecked;
    check(true, |execution| {
        let (id, state) = execution.block(address, true)?;
        let was = std::mem::replace(state, BlockState::Freed);
        execution.log(Happening::Free { block: id }, source);
        if was == BlockState::Freed {
            execution.fail(Fault::DoubleFree(id));
        }
        freeing = if execution.stopping { Freeing::Refused } else { Freeing::Quarantine };
        Some(id)
    });
    freeing
}

#[inline]
pub(crate) fn touched(address: usize, source: Source) {
    check(false, |execution| {
        let (id, &mut state) = execution.block(address, false)?;
        if state != BlockState::Live {
            execution.log(Happening::Touch { object: id }, source);
            execution.fail(Fault::UseAfterFree(id));
        }
        // A loop over a circular list may take no step at all.
        execution.memory_reads += 1;
        if execution.memory_reads.is_multiple_of(64) {
            execution.tick();
        }
        Some(id)
    });
}

pub(crate) fn set_pooled(address: usize, pooled: bool) {
    check(true, |execution| {
        let (id, state) = execution.block(address, true)?;
        match (*state, pooled) {
            (BlockState::Live, true) => *state = BlockState::Pooled,
            (BlockState::Pooled, false) => *state = BlockState::Live,
            (BlockState::Pooled, true) => execution.fail(Fault::DoubleFree(id)),
            _ => execution.fail(Fault::UseAfterFree(id)),
        }
        Some(id)
    });
}

pub(crate) fn cell_accessed(binding: &Binding, origin: Origin, writes: bool, source: Source) {
    let Some(id) = try_with(|execution| execution.bind(binding, || Object::Cell(origin))) else {
        return;
    };
    // A step of its own, or a race with the access before it could never be scheduled.
    super::threads::take_turn(super::threads::Status::Ready, writes);
    check(writes, |execution| {
        execution.instrumented |= execution.phase == Phase::Concurrent;
        execution.touch(id, writes);
        execution.log(Happening::Cell { cell: id, writes }, source);
        Some(id)
    });
}

/// Making a value is a write, so loom sees one that is handed over without synchronisation.
pub(crate) fn value_made(value: u64) -> Binding {
    let made = try_with(|execution| {
        let id = execution.memory.next_id();
        (id, execution.new_object(Object::Value { value, dropped: false }))
    });
    made.inspect(|&(id, _)| weak::plain_access(id, true)).unwrap_or_default().1
}

/// Checks that a value is alive, and ends it if `drops`. It never unwinds, since drops call it.
pub(crate) fn value_used(binding: &Binding, drops: bool) {
    let used = try_with(|execution| {
        let id = execution.bound(binding)?;
        execution.touch(id, drops);
        let Object::Value { dropped, .. } = &mut execution.memory.objects[id as usize] else {
            return None;
        };
        let was_dropped = *dropped;
        *dropped |= drops;
        if was_dropped {
            execution.fail(if drops { Fault::DroppedTwice(id) } else { Fault::UseAfterFree(id) });
        }
        Some(id)
    });
    // A drop counts as a read. What orders it after the other reads may be an `Arc`, which loom cannot see.
    used.flatten().into_iter().for_each(|id| weak::plain_access(id, false));
}
