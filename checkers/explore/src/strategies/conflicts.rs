//! Which steps the reduction must run in both orders.
//!
//! Reads commute with reads. [`Commuting`] accesses commute with those of their kind, and are writes
//! to all else but their *echoes*: a thread that has settled a word reads the same there whether or
//! not others have settled it alike. What a use counts as depends only on uses that it conflicts
//! with, so it is the same in every execution of a trace, as the reduction requires.

use crate::MAX_THREADS;
use crate::runtime::{Commuting, Execution, ObjectId, Step, Touch};

/// For each thread, one more than the place of one of its steps, or 0.
pub(super) type Clock = [u32; MAX_THREADS];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Use {
    #[default]
    Read,
    Echo(Commuting),
    Commuting(Commuting),
    Write,
}

impl Use {
    /// `kind` is that of the step's commuting access. An echo is taken for a read.
    fn of(touch: Touch, kind: Option<Commuting>) -> Self {
        match kind {
            Some(kind) if touch.commutes => Self::Commuting(kind),
            _ if touch.writes || touch.commutes => Self::Write,
            _ => Self::Read,
        }
    }

    /// The same use, if `thread` makes it of `object` after `steps`.
    fn after(self, steps: &[Step], thread: usize, object: ObjectId) -> Self {
        let uses = steps.iter().rev().filter_map(|step| {
            let touch = step.touches.iter().find(|touch| touch.object == object)?;
            Some((step.thread, Self::of(*touch, step.commuting)))
        });
        let mut changes = uses.filter(|(_, used)| *used != Self::Read).peekable();
        let (Self::Read, Some(&(_, last @ Self::Commuting(kind @ Commuting::Settle { .. })))) =
            (self, changes.peek())
        else {
            return self;
        };
        let mut settlers = changes.take_while(|(_, used)| *used == last);
        if settlers.any(|(settler, _)| settler == thread) { Self::Echo(kind) } else { self }
    }

    fn conflicts_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Read | Self::Echo(_), Self::Read | Self::Echo(_)) => false,
            (Self::Commuting(a) | Self::Echo(a), Self::Commuting(b) | Self::Echo(b)) => a != b,
            _ => true,
        }
    }
}

/// Whether two steps of different threads use one object, and not only to read it.
pub(super) fn may_conflict(first: &[Touch], second: &[Touch]) -> bool {
    first.iter().any(|a| second.iter().any(|b| a.may_conflict_with(*b)))
}

/// Whether the last step conflicts with the one that `thread` could have taken instead.
pub(super) fn last_step_conflicts(execution: &Execution, thread: usize, touches: &[Touch]) -> bool {
    let Some((last, before)) = execution.steps.split_last() else { return false };
    // The values may be addresses, so those of the execution that gave the touches say nothing.
    let kind = execution.threads[thread].about_to_commute;
    let conflict = |a: Touch, b: Touch| {
        let (ours, theirs) = (Use::of(a, kind), Use::of(b, last.commuting));
        ours == Use::Write
            || theirs == Use::Write
            || (ours.after(before, thread, a.object)).conflicts_with(theirs.after(
                before,
                last.thread,
                b.object,
            ))
    };
    touches.iter().any(|&a| last.touches.iter().any(|&b| a.may_conflict_with(b) && conflict(a, b)))
}

/// An object's uses fall into runs of those that commute. Each conflicts with the whole run before.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    kind: Use,
    /// Each thread's last use in the latest run, and in the one before.
    latest: Clock,
    before: Clock,
    /// The last run that was not of reads, and the echoes of it, which are in no run.
    last_change: Use,
    echoes: Clock,
}

impl Uses {
    /// Adds a use by the last of `steps`, and gives the latest earlier ones that it conflicts with.
    #[inline]
    pub fn add(&mut self, touch: Touch, steps: &[Step]) -> Clock {
        let (step, earlier) = steps.split_last().expect("the use has a step");
        let mut kind = Use::of(touch, step.commuting);
        if let Use::Commuting(Commuting::Settle { .. }) = self.last_change {
            kind = kind.after(earlier, step.thread, touch.object);
        }
        if let Use::Echo(_) = kind {
            self.echoes[step.thread] = steps.len() as u32;
            return Clock::default();
        }
        if kind != self.kind || kind == Use::Write {
            (self.kind, self.before) = (kind, std::mem::take(&mut self.latest));
        }
        if kind != Use::Read && std::mem::replace(&mut self.last_change, kind) != kind {
            join(&mut self.before, std::mem::take(&mut self.echoes));
        }
        self.latest[step.thread] = steps.len() as u32;
        self.before
    }
}

#[inline]
pub(super) fn join(clock: &mut Clock, other: Clock) {
    clock.iter_mut().zip(other).for_each(|(own, theirs)| *own = theirs.max(*own));
}
