//! Atomic accesses and fences.

use std::sync::atomic::Ordering;

use linpoint_history::Phase;

use super::events::{Accessed, Happening};
use super::probe::Course;
use super::threads::{Certainty, Status, take_turn, wait};
use super::{
    Commuting, Execution, FIRST_OBJECT, ObjectId, Site, Source, try_with, unwind_if, weak, with,
};
use crate::Fault;

pub(super) const UNWATCHED_ACCESSES: usize = 256;

#[derive(Clone, Copy)]
pub(crate) enum Access<'a> {
    Load(Ordering),
    Store(u64, Ordering),
    Update(&'a dyn Fn(u64) -> u64, Ordering),
    Cas {
        old: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    },
    /// An addition whose thread is not told what it found.
    Tally(&'a dyn Fn(u64) -> u64, Ordering),
    /// A SeqCst compare-and-swap whose thread is told only what the word holds afterwards.
    Settle {
        old: u64,
        new: u64,
    },
}

impl Access<'_> {
    /// What it writes when it finds `found`, if anything, and with which ordering it acts.
    #[inline]
    pub(super) fn effect(self, found: u64) -> (Option<u64>, Ordering) {
        match self {
            Self::Load(order) => (None, order),
            Self::Store(value, order) => (Some(value), order),
            Self::Update(update, order) | Self::Tally(update, order) => {
                (Some(update(found)), order)
            }
            Self::Cas { old, new, success, .. } if found == old => (Some(new), success),
            Self::Cas { failure, .. } => (None, failure),
            Self::Settle { old, new } => ((found == old).then_some(new), Ordering::SeqCst),
        }
    }
}

/// Takes one step on the word, which is at `address`, and returns the value found there.
pub(crate) fn perform(word: ObjectId, address: usize, access: Access<'_>, source: Source) -> u64 {
    let course = with(|execution| execution.course_of(word, source));
    if course == Course::Waits {
        wait(Certainty::Guessed, source);
    }
    if let Some(kind) = Commuting::of(access) {
        with(|execution| execution.threads[execution.running].about_to_commute = Some(kind));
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
        let word = self.memory.word(id);
        let found = stale.unwrap_or(word.value);
        let (written, _) = access.effect(found);
        // A write that leaves the value as it was commutes with reads, and wakes nobody.
        let changed = written.filter(|&written| written != found);
        let commuting =
            self.threads[me].about_to_commute.take().filter(|kind| kind.applies_to(found));
        // Whether a thread seems to spin must not depend on the order of accesses that commute.
        let settles = matches!(commuting, Some(Commuting::Settle { .. }));
        let is_news = changed.is_some() || (settles && !self.has_seen_latest(id));
        let word = self.memory.word_mut(id);
        if let Some(value) = changed {
            let own = if settles { tick } else { word.changed_for[me] };
            (word.value, word.changed_at, word.changed_for) = (value, tick, [tick; _]);
            word.changed_for[me] = own;
        }
        let dropped = word.dropped;
        if is_news {
            self.threads[me].probe.renew();
        }
        if let Some(step) = self.current_step() {
            step.access(id, Site::new(source, changed.is_some()), commuting);
        }
        if id >= FIRST_OBJECT {
            self.instrumented |= self.phase == Phase::Concurrent;
            let (learnt, expected) = match access {
                Access::Cas { old, .. } => (Some(found), old),
                Access::Settle { old, .. } => (Some(written.unwrap_or(found)), old),
                Access::Tally(..) => (None, 0),
                _ => (Some(found), 0),
            };
            if learnt.is_some() {
                // A stale read counts as overtaken already.
                self.threads[me].reads.push((id, if stale.is_some() { 0 } else { tick + 1 }));
            }
            self.threads[me].digest([
                u64::from(id) << 32 | u64::from(source.line()),
                learnt.unwrap_or(0),
                expected,
                if is_news { tick as u64 } else { 0 },
            ]);
            let kind = match access {
                Access::Load(_) => Accessed::Load { stale: stale.is_some() },
                Access::Cas { old, new, .. } | Access::Settle { old, new } => {
                    Accessed::Cas { old, new }
                }
                Access::Store(value, _) => Accessed::Store(value),
                Access::Update(..) | Access::Tally(..) => {
                    Accessed::Update(written.unwrap_or(found))
                }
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

    /// Whether the running thread has read the word since it last changed.
    fn has_seen_latest(&self, id: ObjectId) -> bool {
        let changed = self.memory.word(id).changed_at;
        let reads = self.threads[self.running].reads.iter().rev();
        reads.take_while(|(_, tick)| *tick > changed).any(|(read, _)| *read == id)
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
