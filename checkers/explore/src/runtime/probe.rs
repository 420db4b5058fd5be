//! A loop that seems to spin may be one that gives up, and then does something else.
//!
//! So under shuttle its thread first goes on alone, with no other thread let in, for as long as it
//! keeps to the accesses of the loop. Only a loop that outlasts that is taken to wait.

use super::{ObjectId, Source};

/// A loop that gives up after more accesses than this is never seen to.
const ACCESSES: usize = 256;

#[derive(Default)]
pub(super) struct Probe {
    /// The word and the source line of each of the thread's last accesses.
    recent: [(ObjectId, u32); 16],
    oldest: usize,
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
    /// Says whether it began. If not, the thread must wait.
    pub fn begin(&mut self) -> bool {
        self.spent = !self.spent;
        self.left = self.spent.then_some(ACCESSES);
        self.spent
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.left.is_some()
    }

    /// The thread has changed something or begun a call, so its next loop is another.
    #[inline]
    pub fn renew(&mut self) {
        (self.left, self.spent) = (None, false);
    }

    #[inline]
    pub fn before_access(&mut self, word: ObjectId, source: Source) -> Course {
        let site = (word, source.line());
        self.left = self.left.filter(|_| self.recent.contains(&site));
        match &mut self.left {
            None => {
                (self.recent[self.oldest], self.oldest) =
                    (site, (self.oldest + 1) % self.recent.len());
                Course::TakesATurn
            }
            Some(0) => (self.renew(), Course::Waits).1,
            Some(left) => (*left -= 1, Course::GoesOnAlone).1,
        }
    }

    /// Says whether the probe goes on. Hints count too, or a loop of nothing else would never end.
    pub fn passes_hint(&mut self) -> bool {
        self.left = self.left.and_then(|left| left.checked_sub(1));
        self.is_on()
    }
}
