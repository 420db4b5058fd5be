//! Vector clocks over the events of an execution.

use crate::memory::thread_set::MAX_THREADS;

/// An event, by its thread and its number there. Number 0 is the set-up, which every clock covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Moment {
    pub thread: usize,
    pub number: u32,
}

/// For each thread, the number of one of its events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Clock([u32; MAX_THREADS]);

impl Clock {
    /// A clock that is later than every event.
    pub const NEVER: Self = Self([u32::MAX; MAX_THREADS]);

    #[inline]
    pub fn of(&self, thread: usize) -> Moment {
        Moment { thread, number: self.0[thread] }
    }

    #[inline]
    pub fn set(&mut self, moment: Moment) {
        // Writing the one entry alone would stall the vector load that soon follows.
        for (thread, entry) in (0u32..).zip(&mut self.0) {
            let is_set = u32::from(thread == moment.thread as u32).wrapping_neg();
            *entry = (*entry & !is_set) | (moment.number & is_set);
        }
    }

    #[inline]
    pub fn covers(&self, moment: Moment) -> bool {
        self.0[moment.thread] >= moment.number
    }

    /// Whether it covers the entry of `other` for at least one thread.
    #[inline]
    pub fn covers_any_of(&self, other: &Self) -> bool {
        // With no early exit, this compiles to a few vector instructions.
        self.0.iter().zip(other.0).fold(false, |any, (&own, theirs)| any | (own >= theirs))
    }

    #[inline]
    pub fn join(&mut self, other: &Self) {
        for (own, theirs) in self.0.iter_mut().zip(other.0) {
            *own = theirs.max(*own);
        }
    }
}
