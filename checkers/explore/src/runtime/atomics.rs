//! Atomic accesses and fences.

use std::sync::atomic::Ordering;

use linpoint_history::Phase;

use super::events::{Accessed, Happening};
use super::probe::Course;
use super::threads::{Certainty, Status, take_turn, wait};
use super::{Execution, FIRST_OBJECT, ObjectId, Site, Source, try_with, unwind_if, weak, with};
use crate::Fault;

pub(super) const UNWATCHED_ACCESSES: usize = 256;

#[derive(Clone, Copy)]
pub(crate) enum Access<'a> {
    Load(Ordering),
    Store(u64, Ordering),
    Update(&'a dyn Fn(u64) -> u64, Ordering),
    Cas { old: u64, new: u64, success: Ordering, failure: Ordering },
}

impl Access<'_> {
    /// What it writes when it finds `found`, if anything, and with which ordering it acts.
    #[inline]
    pub(super) fn effect(self, found: u64) -> (Option<u64>, Ordering) {
        match self {
            Self::Load(order) => (None, order),
            Self::Store(value, order) => (Some(value), order),
            Self::Update(update, order) => (Some(update(found)), order),
            Self::Cas { old, new, success, .. } if found == old => (Some(new), success),
            Self::Cas { failure, .. } => (None, failure),
        }
    }
}

/// Takes one step on the word, which is at `address`, and returns the value found there.
pub(crate) fn perform(word: ObjectId, address: usize, access: Access<'_>, source: Source) -> u64 {
    let course = with(|execution| execution.course_of(word, source));
    if course == Course::Waits {
        wait(Certainty::Guessed, source);
    }
    if course != Course::GoesOnAlone {
        take_turn(Status::Ready, !matches!(access, Access::Load(_)));
    }
    let stale = weak::access(word, access);
    let (found, stopping) = with(|execution| {
        (execution.apply(word, address, access, stale, source), execution.stopping)
    });
    unwind_if(stopping);
    found
}

impl Execution {
    /// Makes an access of the set-up or the final calls at once, if nothing needs to see it.
    /// Those are most of an execution's accesses, and they are no steps.
    #[inline]
    pub fn access_alone(&mut self, id: ObjectId, access: Access<'_>) -> Option<u64> {
        if self.phase == Phase::Concurrent || self.threads.len() > self.callers || self.stopping {
            return None;
        }
        self.unwatched_accesses = self.unwatched_accesses.checked_sub(1)?;
        let word = Some(self.memory.word_mut(id)).filter(|word| !word.dropped)?;
        let found = word.value;
        word.value = access.effect(found).0.unwrap_or(found);
        Some(found)
    }

    #[inline]
    fn apply(
        &mut self,
        id: ObjectId,
        address: usize,
        access: Access<'_>,
        stale: Option<u64>,
        source: Source,
    ) -> u64 {
        self.accesses += 1;
        let (me, tick) = (self.running, self.accesses);
        let word = self.memory.word_mut(id);
        let found = stale.unwrap_or(word.value);
        let (written, _) = access.effect(found);
        // A write that leaves the value as it was commutes with reads, and wakes nobody.
        let changed = written.filter(|&written| written != found);
        if let Some(value) = changed {
            let own = word.changed_for[me];
            (word.value, word.changed_at, word.changed_for) = (value, tick, [tick; _]);
            word.changed_for[me] = own;
            self.threads[me].probe.renew();
        }
        let dropped = word.dropped;
        if let Some(step) = self.current_step() {
            step.site = Site::new(source, changed.is_some());
            step.touch(id, changed.is_some());
        }
        if id >= FIRST_OBJECT {
            self.instrumented |= self.phase == Phase::Concurrent;
            let expected = if let Access::Cas { old, .. } = access { old } else { 0 };
            // A stale read counts as overtaken already.
            self.threads[me].reads.push((id, if stale.is_some() { 0 } else { tick + 1 }));
            self.threads[me].digest([
                u64::from(id) << 32 | u64::from(source.line()),
                found,
                expected,
                changed.map_or(0, |_| tick as u64),
            ]);
            let kind = match access {
                Access::Load(_) => Accessed::Load { stale: stale.is_some() },
                Access::Cas { old, new, .. } => Accessed::Cas { old, new },
                Access::Store(value, _) => Accessed::Store(value),
                Access::Update(..) => Accessed::Update(written.unwrap_or(found)),
            };
            if (self.phase == Phase::Concurrent && !self.threads[me].probe.is_on()) || dropped {
                self.log(Happening::Access { word: id, address, found, kind }, source);
            }
        }
        if dropped {
            self.fail(Fault::UseAfterFree(id));
        }
        found
    }
}

/// Returns false outside an execution.
pub(crate) fn fence(order: Ordering, source: Source) -> bool {
    let running = try_with(|_| ()).is_some();
    if running {
        weak::fence(order);
        with(|execution| execution.log(Happening::Fence, source));
    }
    running
}
