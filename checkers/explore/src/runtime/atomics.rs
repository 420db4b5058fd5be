//! Atomic accesses and fences.

use std::sync::atomic::Ordering;

use linpoint_history::Phase;

use super::current::{is_in_progress, unwind_if, with};
use super::execution::Execution;
use super::fault::Fault;
use super::log::{Accessed, Happening};
use super::probe::Course;
use super::step::Site;
use super::thread::{Certainty, Read, Status};
use super::turns::take_turn;
use super::waiting::wait;
use super::weak;
use crate::memory::access::{Access, Commuting};
use crate::memory::label::Source;
use crate::memory::object::{FIRST_OBJECT, ObjectId};

/// An access that has its turn, and has found its value.
#[derive(Clone, Copy)]
struct Made<'a> {
    word: ObjectId,
    access: Access<'a>,
    found: u64,
    written: Option<u64>,
    is_stale: bool,
    source: Source,
}

/// Takes one step on the word, which is at `address`, and returns the value found there.
pub(crate) fn perform(word: ObjectId, address: usize, access: Access<'_>, source: Source) -> u64 {
    let course = with(|execution| execution.course_of(word, source));
    if course == Course::Waits {
        wait(Certainty::Guessed, source);
    }
    if let Some(kind) = access.commuting() {
        with(|execution| execution.running_thread().about_to_commute = Some(kind));
    }
    if course != Course::GoesOnAlone {
        take_turn(Status::Ready, !access.is_load());
    }
    let stale = weak::access(word, access);
    let (found, stopping) = with(|execution| {
        let found = stale.unwrap_or(execution.memory.word(word).value);
        let written = access.effect(found).written;
        let made = Made { word, access, found, written, is_stale: stale.is_some(), source };
        execution.apply(made, address);
        (found, execution.stopping)
    });
    unwind_if(stopping);
    found
}

/// Returns false outside an execution.
pub(crate) fn fence(order: Ordering, source: Source) -> bool {
    if !is_in_progress() {
        return false;
    }
    weak::fence(order);
    with(|execution| execution.log(Happening::Fence, source));
    true
}

impl Execution {
    /// Makes an access of the set-up or the final calls at once, if nothing needs to see it.
    /// Those are most of an execution's accesses, and they are no steps.
    #[inline]
    pub fn access_alone(&mut self, id: ObjectId, access: Access<'_>) -> Option<u64> {
        if self.phase == Phase::Concurrent || self.has_helpers() || self.stopping {
            return None;
        }
        self.unwatched_accesses = self.unwatched_accesses.checked_sub(1)?;
        let word = self.memory.word_mut(id);
        if word.dropped {
            return None;
        }
        let found = word.value;
        if let Some(written) = access.effect(found).written {
            word.value = written;
        }
        Some(found)
    }

    #[inline]
    fn apply(&mut self, made: Made<'_>, address: usize) {
        self.accesses += 1;
        let is_news = self.change_word(made);
        if is_news {
            self.running_thread().probe.renew();
        }
        let is_dropped = self.memory.word(made.word).dropped;
        if made.word >= FIRST_OBJECT {
            let is_concurrent = self.phase == Phase::Concurrent;
            self.instrumented |= is_concurrent;
            self.watch_for_spinning(made, is_news);
            let is_shown = is_concurrent && !self.running_thread().probe.is_on();
            if is_shown || is_dropped {
                self.log(made.happening(address), made.source);
            }
        }
        if is_dropped {
            self.fail(Fault::UseAfterFree(made.word));
        }
    }

    /// Makes the write, if there is one, and adds the access to the step.
    /// Says whether the thread has got anywhere by it.
    #[inline]
    fn change_word(&mut self, made: Made<'_>) -> bool {
        // A write that leaves the value as it was commutes with reads, and wakes nobody.
        let changed = made.written.filter(|&written| written != made.found);
        let commuting = self.running_thread().about_to_commute.take();
        let commuting = commuting.filter(|kind| kind.applies_to(made.found));
        // Whether a thread seems to spin must not depend on the order of accesses that commute.
        let settles = matches!(commuting, Some(Commuting::Settle { .. }));
        let is_news = changed.is_some() || (settles && !self.has_seen_latest(made.word));
        if let Some(value) = changed {
            let known_to = if settles { None } else { Some(self.running) };
            self.memory.word_mut(made.word).change(value, self.accesses, known_to);
        }
        if let Some(step) = self.current_step() {
            step.access(made.word, Site::new(made.source, changed.is_some()), commuting);
        }
        is_news
    }

    /// Notes what the thread has learnt, since it spins if it keeps learning the same.
    #[inline]
    fn watch_for_spinning(&mut self, made: Made<'_>, is_news: bool) {
        let now = self.accesses;
        let learnt = match made.access {
            Access::Settle { .. } => Some(made.written.unwrap_or(made.found)),
            Access::Tally(..) => None,
            _ => Some(made.found),
        };
        let expected = match made.access {
            Access::Cas { old, .. } | Access::Settle { old, .. } => old,
            _ => 0,
        };
        let thread = self.running_thread();
        if learnt.is_some() {
            // A stale read has missed a change already.
            let misses_from = if made.is_stale { 0 } else { now + 1 };
            thread.reads.push(Read { word: made.word, misses_from });
        }
        let place = (u64::from(made.word) << 32) | u64::from(made.source.line());
        // The date makes a round with news in it unlike every other.
        let date = if is_news { now as u64 } else { 0 };
        thread.digest([place, learnt.unwrap_or(0), expected, date]);
    }

    /// Whether the running thread has read the word since it last changed.
    fn has_seen_latest(&self, word: ObjectId) -> bool {
        let changed_at = self.memory.word(word).changed_at;
        self.threads[self.running].reads_since(word, changed_at).next().is_some()
    }
}

impl Made<'_> {
    #[inline]
    fn happening(self, address: usize) -> Happening {
        let kind = match self.access {
            Access::Load(_) => Accessed::Load { stale: self.is_stale },
            Access::Store(value, _) => Accessed::Store(value),
            Access::Cas { old, new, .. } | Access::Settle { old, new } => {
                Accessed::Cas { old, new }
            }
            Access::Update(..) | Access::Tally(..) => {
                Accessed::Update(self.written.unwrap_or(self.found))
            }
        };
        Happening::Access { word: self.word, address, found: self.found, kind }
    }
}
