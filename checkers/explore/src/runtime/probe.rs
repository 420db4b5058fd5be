//! A loop that seems to spin may be one that gives up, and then does something else.
//!
//! So but for under loom its thread first goes on alone, with no other let in, for as long as it
//! keeps to the accesses of the loop. Only a loop that outlasts that *probe* is taken to wait.

use crate::memory::label::Source;
use crate::memory::object::ObjectId;

/// A loop that gives up after more accesses than this is never seen to.
const ACCESSES: usize = 256;
/// An access belongs to the loop if it repeats one of this many before it.
const RECENT: usize = 16;

#[derive(Default)]
pub(super) struct Probe {
    /// The word and the source line of each of the thread's last accesses.
    recent: [(ObjectId, u32); RECENT],
    oldest: usize,
    /// While the probe is on, how many more accesses it allows.
    left: Option<usize>,
    /// Whether the loop in hand has had its probe.
    spent: bool,
}

/// What becomes of a thread's next access.
#[derive(PartialEq, Eq)]
pub(super) enum Course {
    TakesATurn,
    GoesOnAlone,
    Waits,
}

impl Probe {
    /// Says whether it began. If not, the thread must wait, and gets a new probe afterwards.
    pub fn begin(&mut self) -> bool {
        if self.spent {
            self.renew();
            return false;
        }
        self.spent = true;
        self.left = Some(ACCESSES);
        true
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.left.is_some()
    }

    /// The thread has changed something or begun a call, so its next loop is another.
    #[inline]
    pub fn renew(&mut self) {
        self.left = None;
        self.spent = false;
    }

    #[inline]
    pub fn before_access(&mut self, word: ObjectId, source: Source) -> Course {
        let site = (word, source.line());
        if self.is_on() && !self.recent.contains(&site) {
            self.left = None;
        }
        match self.left {
            None => {
                self.recent[self.oldest] = site;
                self.oldest = (self.oldest + 1) % RECENT;
                Course::TakesATurn
            }
            Some(0) => {
                self.renew();
                Course::Waits
            }
            Some(left) => {
                self.left = Some(left - 1);
                Course::GoesOnAlone
            }
        }
    }

    /// Says whether the probe goes on. Hints count too, or a loop of nothing else would never end.
    pub fn passes_hint(&mut self) -> bool {
        self.left = self.left.and_then(|left| left.checked_sub(1));
        self.is_on()
    }
}
