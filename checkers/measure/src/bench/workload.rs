//! The papers' workloads, as the action that each thread takes next.

use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

use fastrand::Rng;
use linpoint_suite::benchmark::{Action, Interface};

/// Which operations the threads make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Workload {
    /// 88% lookups, 10% insertions and 2% removals.
    ReadHeavy,
    /// 10% lookups, 88% insertions and 2% removals.
    InsertHeavy,
    /// A third of each.
    Even,
    /// Each thread adds and removes in turn.
    Pairs,
    /// Even threads only add, and odd threads only remove (Feldman, §6.3).
    Roles,
    /// Each operation raises a counter, or two words by a multi-word compare-and-swap.
    Increment,
    /// The same on four words.
    IncrementFour,
    /// The same on eight words.
    IncrementEight,
    /// 90% reads of a vector, and 10% writes in place.
    Reads,
    /// Half reads, and half pushes and pops.
    Tail,
    /// Half reads, and half insertions and erasures in the middle.
    Shifts,
}

impl Workload {
    /// Every workload.
    pub const ALL: &[Self] = &[
        Self::ReadHeavy,
        Self::InsertHeavy,
        Self::Even,
        Self::Pairs,
        Self::Roles,
        Self::Increment,
        Self::IncrementFour,
        Self::IncrementEight,
        Self::Reads,
        Self::Tail,
        Self::Shifts,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReadHeavy => "88/10/2",
            Self::InsertHeavy => "10/88/2",
            Self::Even => "34/33/33",
            Self::Pairs => "pairs",
            Self::Roles => "roles",
            Self::Increment => "increment",
            Self::IncrementFour => "increment-4",
            Self::IncrementEight => "increment-8",
            Self::Reads => "reads",
            Self::Tail => "tail",
            Self::Shifts => "shifts",
        }
    }

    /// The workloads for containers with that interface. The first is the usual one.
    pub(super) fn all_for(interface: Interface) -> &'static [Self] {
        match interface {
            Interface::Pool => &[Self::Pairs, Self::Roles],
            Interface::Keyed => &[Self::ReadHeavy, Self::InsertHeavy, Self::Even],
            Interface::OneWord => &[Self::Increment],
            Interface::ManyWords => &[Self::Increment, Self::IncrementFour, Self::IncrementEight],
            Interface::Indexed => &[Self::Reads, Self::Tail, Self::Shifts],
        }
    }

    /// What a thread does after `count` operations.
    #[inline]
    pub(super) fn action(self, thread: usize, count: u64, rng: &mut Rng) -> Action {
        use Action::{Add, Read, Remove, ShiftDown, ShiftUp, Write};
        match self {
            Self::ReadHeavy => Mix { reads: 88, additions: 10 }.draw(rng),
            Self::InsertHeavy => Mix { reads: 10, additions: 88 }.draw(rng),
            Self::Even => Mix { reads: 34, additions: 33 }.draw(rng),
            Self::Pairs => [Add, Remove][count as usize % 2],
            Self::Roles => [Add, Remove][thread % 2],
            Self::Increment => Write { words: 2 },
            Self::IncrementFour => Write { words: 4 },
            Self::IncrementEight => Write { words: 8 },
            Self::Reads => match rng.u32(..100) {
                ..90 => Read,
                90.. => Write { words: 1 },
            },
            // Additions and removals take turns, so that the length stays as it is.
            Self::Tail => [Read, Add, Read, Remove][count as usize % 4],
            Self::Shifts => [Read, ShiftUp, Read, ShiftDown][count as usize % 4],
        }
    }
}

/// How many of a hundred actions are reads and additions. The rest are removals.
struct Mix {
    reads: u32,
    additions: u32,
}

impl Mix {
    #[inline]
    fn draw(self, rng: &mut Rng) -> Action {
        match rng.u32(..100) {
            draw if draw < self.reads => Action::Read,
            draw if draw < self.reads + self.additions => Action::Add,
            _ => Action::Remove,
        }
    }
}

/// How many batches of values the threads that add are ahead of those that remove.
#[derive(Default)]
pub(super) struct Backlog(AtomicIsize);

impl Backlog {
    pub const BATCH: u64 = 1 << 12;
    const MOST: isize = 1 << 10;

    /// A thread that adds waits here, or it could fill the memory.
    pub fn count_a_batch(&self, action: Action, stop: &AtomicBool) {
        self.0.fetch_add(if action == Action::Add { 1 } else { -1 }, Relaxed);
        while action == Action::Add && self.0.load(Relaxed) > Self::MOST && !stop.load(Relaxed) {
            std::thread::yield_now();
        }
    }
}
