//! The nodes of an execution graph.

use super::clock::{Clock, Moment};
use crate::memory::access::Order;
use crate::memory::object::ObjectId;

/// An event's place in the order of execution.
pub(crate) type EventId = u32;

/// The location of a fence. It differs from every location, itself included.
pub(super) const NOWHERE: ObjectId = ObjectId::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Read,
    Write,
    /// A read-modify-write, as one event.
    Update,
    Fence,
    /// A plain access that only ever sees the latest value, or a caller's own synchronisation.
    /// It matters because the SeqCst axiom asks whether two events have another between them.
    Other,
}

/// An access's place in the extended coherence order of its word.
///
/// A write comes before its reads, and those before the next write. So of two accesses to a word,
/// one is before the other in that order exactly if its rank is lower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u32);

impl Rank {
    /// The ranks of one store: its own, its reads', and that of a write that is tried after it.
    const FOR_A_STORE: u32 = 3;

    #[inline]
    pub fn of_store(position: usize) -> Self {
        Self(position as u32 * Self::FOR_A_STORE)
    }

    #[inline]
    pub fn of_read(position: usize) -> Self {
        Self(Self::of_store(position).0 + 1)
    }

    pub fn of_write_after(position: usize) -> Self {
        Self(Self::of_store(position).0 + 2)
    }

    /// Makes room for a store that is inserted before this rank.
    pub fn move_up(&mut self) {
        self.0 += Self::FOR_A_STORE;
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub thread: u8,
    pub kind: Kind,
    pub order: Order,
    /// Whether some earlier event comes after it in the extended coherence order.
    pub is_stale: bool,
    pub location: ObjectId,
    pub rank: Rank,
    /// The write that it reads, unless that is the word's first value.
    pub reads_from: Option<EventId>,
    /// The events that happen before it, and itself.
    pub clock: Clock,
}

impl Event {
    /// An event that is no access to a word.
    #[inline]
    pub fn new(thread: usize, kind: Kind, order: Order, location: ObjectId, clock: Clock) -> Self {
        let rank = Rank::default();
        let thread = thread as u8;
        Self { thread, kind, order, is_stale: false, location, rank, reads_from: None, clock }
    }

    #[inline]
    pub fn thread(&self) -> usize {
        self.thread.into()
    }

    #[inline]
    pub fn moment(&self) -> Moment {
        self.clock.of(self.thread())
    }

    /// Whether it happens before `other`, or is it.
    #[inline]
    pub fn happens_by(&self, other: &Self) -> bool {
        other.clock.covers(self.moment())
    }

    #[inline]
    pub fn has_location_of(&self, other: &Self) -> bool {
        self.location == other.location && self.location != NOWHERE
    }

    /// Whether it comes before `other` in the extended coherence order.
    #[inline]
    pub fn is_coherence_before(&self, other: &Self) -> bool {
        self.has_location_of(other) && self.rank < other.rank
    }

    pub fn reads(&self) -> bool {
        matches!(self.kind, Kind::Read | Kind::Update)
    }

    pub fn writes(&self) -> bool {
        matches!(self.kind, Kind::Write | Kind::Update)
    }

    pub fn is_seq_cst(&self) -> bool {
        self.order == Order::SeqCst
    }

    pub fn is_seq_cst_fence(&self) -> bool {
        self.kind == Kind::Fence && self.is_seq_cst()
    }
}
