//! Which events could not have been scheduled after a thread's next one.
//!
//! Two accesses to a word *conflict* if one writes. An event is a *cause* of a later one if a chain
//! of conflicts and program order leads from it to that. Happens-before is only a part of this.

use super::clock::{Clock, Moment};
use crate::memory::thread_set::Threads;

#[derive(Clone, Copy, Default)]
pub(super) struct Causes {
    pub all: Clock,
    /// Those with a *loose* link in some chain: a conflict that is not between two fresh SeqCst
    /// accesses. A chain with no such link is one that the SeqCst axiom respects.
    pub loose: Clock,
}

impl Causes {
    #[inline]
    pub fn add(&mut self, own: Moment) {
        self.all.set(own);
    }

    /// Follows a link from `earlier`.
    #[inline]
    pub fn follow(&mut self, earlier: &Self, is_loose: bool) {
        self.all.join(&earlier.all);
        self.loose.join(if is_loose { &earlier.all } else { &earlier.loose });
    }
}

/// The accesses to one word that the next may conflict with, in the order of execution.
#[derive(Clone, Copy, Default)]
pub(super) struct Conflicts {
    writer: Threads,
    last_write: Causes,
    readers: Threads,
    reads_since: Causes,
}

impl Conflicts {
    /// Adds an access to the word, and the earlier ones that it conflicts with to its `causes`.
    #[inline]
    pub fn add(&mut self, thread: usize, causes: &mut Causes, writes: bool, is_loose: bool) {
        // Program order already covers a thread's own accesses, and is never loose.
        let me = Threads::only(thread);
        if !self.writer.without(me).is_empty() {
            causes.follow(&self.last_write, is_loose);
        }
        if !writes {
            self.readers = self.readers.with(thread);
            self.reads_since.follow(causes, is_loose);
            return;
        }
        if !self.readers.without(me).is_empty() {
            causes.follow(&self.reads_since, is_loose);
        }
        let loose = if is_loose { causes.all } else { causes.loose };
        *self =
            Self { writer: me, last_write: Causes { all: causes.all, loose }, ..Self::default() };
    }
}
