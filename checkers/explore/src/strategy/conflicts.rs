//! Which steps the reduction must run in both orders.
//!
//! Two steps of different threads *conflict* if their order may matter. A conflict that is missed
//! here is a schedule that is never run, and so a false pass. One too many only costs time.
//!
//! Steps conflict through an object that both use:
//!
//! | | Read | Echo | Commuting | Write |
//! |---|---|---|---|---|
//! | **Read** | no | no | yes | yes |
//! | **Echo** | no | no | if the kinds differ | yes |
//! | **Commuting** | yes | if the kinds differ | if the kinds differ | yes |
//! | **Write** | yes | yes | yes | yes |
//!
//! A [`Commuting`] access is a write that leaves the same state whether it comes before or after
//! another of its kind. An *echo* is a read of a word that the reader has itself settled, with no
//! change since but settlements of the same kind. It gives the same value whether or not the other
//! threads have made theirs yet.
//!
//! The reduction requires that equivalent executions have the same conflicts. They do, because
//! whether a read is an echo depends only on its own thread's uses and on uses that conflict with
//! them, and equivalent executions agree on the order of those.

use crate::memory::access::Commuting;
use crate::memory::object::ObjectId;
use crate::memory::thread_set::MAX_THREADS;
use crate::runtime::execution::Execution;
use crate::runtime::step::{Step, Touch};

/// Names a step by its place in the execution, counted from 1 so that 0 can be [`NO_STEP`].
pub(super) type Stamp = u32;

/// The stamp that names no step. It is earlier than every other.
pub(super) const NO_STEP: Stamp = 0;

/// A vector clock: for each thread, the stamp of one of its steps.
pub(super) type Clock = [Stamp; MAX_THREADS];

/// The stamp of `steps[place]`.
#[inline]
pub(super) fn stamp_of(place: usize) -> Stamp {
    place as Stamp + 1
}

/// The index among the steps of the one with this stamp.
#[inline]
pub(super) fn place_of(stamp: Stamp) -> usize {
    stamp as usize - 1
}

/// Advances `clock` to `other` for each thread for which `other` is later.
#[inline]
pub(super) fn join(clock: &mut Clock, other: Clock) {
    for (own, theirs) in clock.iter_mut().zip(other) {
        *own = theirs.max(*own);
    }
}

/// The length of a table with an entry for each object that `steps` use.
pub(super) fn object_count(steps: &[Step]) -> usize {
    let touches = steps.iter().flat_map(|step| &step.touches);
    touches.map(|touch| touch.object as usize + 1).max().unwrap_or(0)
}

/// How a step uses one object.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Use {
    #[default]
    Read,
    /// A read of what the reader's own settlement of this kind has left.
    Echo(Commuting),
    Commuting(Commuting),
    Write,
}

impl Use {
    /// The use that `touch` makes, in a step whose commuting access is of the kind `commuting`.
    /// An echo comes out as a read, since only [`Self::after`] can tell the two apart.
    fn of(touch: Touch, commuting: Option<Commuting>) -> Self {
        match commuting {
            Some(kind) if touch.commutes => Self::Commuting(kind),
            // A commuting access whose kind is not known must be taken for a plain write.
            _ if touch.writes || touch.commutes => Self::Write,
            _ => Self::Read,
        }
    }

    /// What this use counts as if `thread` makes it of `object` after `steps`. A read may turn out
    /// to be an echo, and every other use stays as it is.
    fn after(self, steps: &[Step], thread: usize, object: ObjectId) -> Self {
        if self != Self::Read {
            return self;
        }
        let mut changes = changes_latest_first(steps, object).peekable();
        let Some(&(_, last_change)) = changes.peek() else {
            return Self::Read;
        };
        let Self::Commuting(kind @ Commuting::Settle { .. }) = last_change else {
            return Self::Read;
        };
        let mut settlements = changes.take_while(|&(_, change)| change == last_change);
        let has_settled = settlements.any(|(settler, _)| settler == thread);
        if has_settled { Self::Echo(kind) } else { Self::Read }
    }

    /// The table at the top of this file.
    fn conflicts_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Read | Self::Echo(_), Self::Read | Self::Echo(_)) => false,
            (Self::Commuting(a) | Self::Echo(a), Self::Commuting(b) | Self::Echo(b)) => a != b,
            _ => true,
        }
    }
}

/// The uses of `object` in `steps` that are not reads, each with its thread.
fn changes_latest_first(steps: &[Step], object: ObjectId) -> impl Iterator<Item = (usize, Use)> {
    let uses = steps.iter().rev().filter_map(move |step| {
        let touch = step.touches.iter().find(|touch| touch.object == object)?;
        Some((step.thread, Use::of(*touch, step.commuting)))
    });
    uses.filter(|&(_, used)| used != Use::Read)
}

/// Whether two steps of different threads use one object, and not only to read it. This knows
/// nothing of echoes and kinds, so it errs towards a conflict.
pub(super) fn may_conflict(first: &[Touch], second: &[Touch]) -> bool {
    first.iter().any(|a| second.iter().any(|b| a.may_conflict_with(*b)))
}

/// Whether the last step conflicts with the one that `thread` could have taken instead, which made
/// these `touches` when it was taken in an earlier execution.
pub(super) fn last_step_conflicts(execution: &Execution, thread: usize, touches: &[Touch]) -> bool {
    let Some((last, before)) = execution.steps.split_last() else {
        return false;
    };
    // The kind of a settlement includes its values. Those may be addresses, which differ from one
    // execution to the next, so the kind must come from this execution.
    let commuting = execution.threads[thread].about_to_commute;
    let conflict = |our_touch: Touch, their_touch: Touch| {
        if !our_touch.may_conflict_with(their_touch) {
            return false;
        }
        let ours = Use::of(our_touch, commuting);
        let theirs = Use::of(their_touch, last.commuting);
        // A write conflicts with everything, which saves the search for echoes.
        if ours == Use::Write || theirs == Use::Write {
            return true;
        }
        let ours = ours.after(before, thread, our_touch.object);
        let theirs = theirs.after(before, last.thread, their_touch.object);
        ours.conflicts_with(theirs)
    };
    touches.iter().any(|&ours| last.touches.iter().any(|&theirs| conflict(ours, theirs)))
}

/// What the uses of one object so far mean for the next.
///
/// The uses fall into *runs*: some reads, some commuting accesses of one kind, or a single write.
/// Uses in one run do not conflict, and each conflicts with the whole run before. That run comes
/// after all earlier ones, so two runs are all that need be kept.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    /// What the latest run consists of.
    kind: Use,
    /// Each thread's last use in the latest run.
    latest: Clock,
    /// Each thread's last use that conflicts with the latest run.
    before: Clock,
    /// What the last run that was not of reads consists of.
    last_change: Use,
    /// Each thread's last echo of that change. Echoes are in no run, since they conflict neither
    /// with that change nor with reads.
    echoes: Clock,
}

impl Uses {
    /// Adds a use by the last of `steps`. Gives, for each thread, the latest earlier use that the
    /// new one must be ordered after.
    #[inline]
    pub fn add(&mut self, touch: Touch, steps: &[Step]) -> Clock {
        let (step, earlier) = steps.split_last().expect("the use has a step");
        let stamp = stamp_of(earlier.len());

        let mut kind = Use::of(touch, step.commuting);
        let may_be_echo = matches!(self.last_change, Use::Commuting(Commuting::Settle { .. }));
        if may_be_echo {
            kind = kind.after(earlier, step.thread, touch.object);
        }
        if let Use::Echo(_) = kind {
            // The thread's own settlement already comes after all that the echo conflicts with.
            self.echoes[step.thread] = stamp;
            return Clock::default();
        }

        let begins_a_run = kind != self.kind || kind == Use::Write;
        if begins_a_run {
            self.kind = kind;
            self.before = std::mem::take(&mut self.latest);
        }
        let is_another_change = kind != Use::Read && kind != self.last_change;
        if is_another_change {
            // The echoes would have read something else after this change.
            self.last_change = kind;
            join(&mut self.before, std::mem::take(&mut self.echoes));
        }
        self.latest[step.thread] = stamp;
        self.before
    }
}
