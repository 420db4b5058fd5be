use std::collections::VecDeque;
use std::fmt::{self, Debug, Display};
use std::num::NonZeroUsize;

use crate::{Element, Model, Reply};

/// First in, first out; optionally bounded, and optionally relaxed to k-FIFO.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Queue<V> {
    items: VecDeque<V>,
    capacity: Option<usize>,
    k: NonZeroUsize,
    early_full: usize,
}

/// An operation on a [`Queue`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum QueueOp<V> {
    /// Adds a value at the back unless the queue is full, and says whether it did.
    Enqueue(V),
    /// Removes and returns one of the `k` oldest values.
    Dequeue,
    /// Returns one of the `k` oldest values.
    Peek,
}

impl<V> Queue<V> {
    /// An empty, unbounded, strict queue.
    pub fn new() -> Self {
        Self { items: VecDeque::new(), capacity: None, k: NonZeroUsize::MIN, early_full: 0 }
    }

    /// The same queue, full at `capacity` values.
    pub fn bounded(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// The same queue, free to answer with any of its `k` oldest values.
    pub fn relaxed(self, k: NonZeroUsize) -> Self {
        Self { k, ..self }
    }

    /// The same queue, free to refuse a value while it has room for `places` or fewer.
    pub fn full_early_by(self, places: usize) -> Self {
        Self { early_full: places, ..self }
    }

    /// How many places may still be free when it refuses a value.
    pub fn early_full(&self) -> usize {
        self.early_full
    }

    /// The most values that it holds, if it is bounded.
    pub fn capacity(&self) -> Option<usize> {
        self.capacity
    }

    /// How many of the oldest values it may choose from: 1 for a strict queue.
    pub fn k(&self) -> usize {
        self.k.get()
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

impl<V> Default for Queue<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: Element> Model for Queue<V> {
    type Op = QueueOp<V>;
    type Ret = Reply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        self.apply_outcome(op, 0)
    }

    fn outcomes(&self, op: &Self::Op) -> usize {
        match op {
            QueueOp::Enqueue(_) => {
                let room = self.capacity.map_or(0, |most| most.saturating_sub(self.items.len()));
                1 + usize::from((1..=self.early_full).contains(&room))
            }
            QueueOp::Dequeue | QueueOp::Peek => self.items.len().clamp(1, self.k()),
        }
    }

    fn apply_outcome(&mut self, op: &Self::Op, outcome: usize) -> Self::Ret {
        match op {
            QueueOp::Enqueue(value) => {
                let has_room =
                    outcome == 0 && self.capacity.is_none_or(|most| self.items.len() < most);
                if has_room {
                    self.items.push_back(value.clone());
                }
                Reply::Flag(has_room)
            }
            QueueOp::Dequeue => Reply::Item(self.items.remove(outcome)),
            QueueOp::Peek => Reply::Item(self.items.get(outcome).cloned()),
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        matches!(op, QueueOp::Peek) || ret.is_some_and(Reply::is_refusal)
    }
}

impl<V: Debug> Display for Queue<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.items)
    }
}
