use std::collections::VecDeque;
use std::num::NonZeroUsize;

use crate::{Element, Model, Reply};

/// First in, first out; optionally bounded, and optionally relaxed to k-FIFO.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Queue<V> {
    items: VecDeque<V>,
    capacity: Option<usize>,
    k: NonZeroUsize,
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
        Self { items: VecDeque::new(), capacity: None, k: NonZeroUsize::MIN }
    }

    /// The same queue, full at `capacity` values.
    pub fn bounded(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// The same queue, free to answer with any of its `k` oldest values.
    pub fn relaxed(self, k: NonZeroUsize) -> Self {
        Self { k, ..self }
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
            QueueOp::Enqueue(_) => 1,
            QueueOp::Dequeue | QueueOp::Peek => self.items.len().clamp(1, self.k()),
        }
    }

    fn apply_outcome(&mut self, op: &Self::Op, position: usize) -> Self::Ret {
        match op {
            QueueOp::Enqueue(value) => {
                let has_room = self.capacity.is_none_or(|most| self.items.len() < most);
                if has_room {
                    self.items.push_back(value.clone());
                }
                Reply::Flag(has_room)
            }
            QueueOp::Dequeue => Reply::Item(self.items.remove(position)),
            QueueOp::Peek => Reply::Item(self.items.get(position).cloned()),
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        matches!(op, QueueOp::Peek) || ret.is_some_and(Reply::is_refusal)
    }
}
