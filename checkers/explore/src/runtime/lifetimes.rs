//! The plain uses of blocks, cells and values, each checked and added to its step.

use std::alloc::Layout;

use linpoint_history::Phase;

use super::current::{try_with, unwind_if, with};
use super::execution::{Execution, Mode};
use super::log::Happening;
use super::thread::Status;
use super::turns::take_turn;
use super::weak;
use crate::memory::binding::Binding;
use crate::memory::label::{Origin, Source};
use crate::memory::object::{ALLOCATOR, ObjectId};
use crate::memory::quarantine::Quarantined;
use crate::memory::state::Misuse;

/// A loop over a circular list may take no step at all, so this many reads count as one.
const BLOCK_READS_IN_A_TICK: usize = 64;

impl Execution {
    /// Ends a word, and gives its last value.
    pub fn drop_word(&mut self, binding: &Binding) -> Option<u64> {
        let id = self.memory.drop_word(binding)?;
        self.touch(id, true);
        Some(self.memory.word(id).value)
    }

    /// The block of this layout that was freed last, if addresses are reused.
    pub fn recycle(&mut self, layout: Layout) -> Option<Quarantined> {
        if !self.reuses_addresses {
            return None;
        }
        let found = self.memory.take_freed(layout);
        self.touch(ALLOCATOR, found.is_some());
        found
    }

    pub fn quarantine(&mut self, block: Quarantined) {
        if self.reuses_addresses {
            self.touch(ALLOCATOR, true);
        }
        self.memory.quarantine(block);
    }

    #[inline]
    fn touch_block(&mut self, address: usize, writes: bool) -> Option<ObjectId> {
        let block = self.memory.block_at(address)?;
        self.touch(block, writes);
        Some(block)
    }

    #[inline]
    fn fail_on(&mut self, checked: Result<(), Misuse>) {
        if let Err(misuse) = checked {
            self.fail(misuse.into());
        }
    }
}

/// What is left to do after the check of an object.
enum Afterwards {
    Nothing,
    Unwind,
    LookForRace(ObjectId),
}

/// Runs a check on an object, has loom look for a race on it, and unwinds after a fault.
/// The check gives `None` for an object that the execution does not know.
#[inline]
fn check(writes: bool, check: impl FnOnce(&mut Execution) -> Option<ObjectId>) {
    let afterwards = try_with(|execution| match check(execution) {
        Some(object) if execution.is_weak() => Afterwards::LookForRace(object),
        Some(_) if execution.stopping => Afterwards::Unwind,
        _ => Afterwards::Nothing,
    });
    match afterwards {
        Some(Afterwards::LookForRace(object)) => {
            weak::plain_access(object, writes);
            unwind_if(with(|execution| execution.stopping));
        }
        Some(Afterwards::Unwind) => unwind_if(true),
        Some(Afterwards::Nothing) | None => {}
    }
}

pub(crate) fn allocated(address: usize, size: usize, kind: &'static str, source: Source) {
    check(true, |execution| {
        // A block at a new address is private to this step, and so conflicts with nothing.
        execution.touch_block(address, true);
        let block = execution.memory.allocate(address);
        execution.log(Happening::Allocate { block, address, size, kind }, source);
        if let Mode::Weak(weak) = &mut execution.mode {
            weak.forget(block);
        }
        Some(block)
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
        let block = execution.touch_block(address, true)?;
        execution.log(Happening::Free { block }, source);
        let freed = execution.memory.free(block);
        execution.fail_on(freed);
        freeing = if execution.stopping { Freeing::Refused } else { Freeing::Quarantine };
        Some(block)
    });
    freeing
}

pub(crate) fn touched(address: usize, source: Source) {
    check(false, |execution| {
        let block = execution.touch_block(address, false)?;
        if let Err(misuse) = execution.memory.check_live(block) {
            execution.log(Happening::Touch { object: block }, source);
            execution.fail(misuse.into());
        }
        execution.block_reads += 1;
        if execution.block_reads.is_multiple_of(BLOCK_READS_IN_A_TICK) {
            execution.tick();
        }
        Some(block)
    });
}

pub(crate) fn set_pooled(address: usize, pooled: bool) {
    check(true, |execution| {
        let block = execution.touch_block(address, true)?;
        let moved = execution.memory.set_pooled(block, pooled);
        execution.fail_on(moved);
        Some(block)
    });
}

pub(crate) fn cell_accessed(binding: &Binding, origin: Origin, writes: bool, source: Source) {
    let Some(cell) = try_with(|execution| execution.memory.bind_cell(binding, origin)) else {
        return;
    };
    // It is a step of its own, or a race with the access before it could never be scheduled.
    take_turn(Status::Ready, writes);
    check(writes, |execution| {
        execution.instrumented |= execution.phase == Phase::Concurrent;
        execution.touch(cell, writes);
        execution.log(Happening::Cell { cell, writes }, source);
        Some(cell)
    });
}

/// Making a value is a write, so loom sees one that is handed over without synchronisation.
pub(crate) fn value_made(value: u64) -> Binding {
    let Some(id) = try_with(|execution| execution.memory.next_id()) else {
        return Binding::new();
    };
    let binding = with(|execution| execution.memory.new_value(value));
    weak::plain_access(id, true);
    binding
}

/// Checks that a value is alive, and ends it if `drops`. It never unwinds, since drops call it.
pub(crate) fn value_used(binding: &Binding, drops: bool) {
    let used = try_with(|execution| {
        let value = execution.memory.value_of(binding)?;
        execution.touch(value, drops);
        let alive = execution.memory.use_value(value, drops);
        execution.fail_on(alive);
        Some(value)
    });
    if let Some(value) = used.flatten() {
        // A drop counts as a read. What orders it after the other reads may be an `Arc`, which
        // loom cannot see.
        weak::plain_access(value, false);
    }
}
