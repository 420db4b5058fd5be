use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Reply};

/// Largest first; optionally bounded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PriorityQueue<V> {
    ascending: Vec<V>,
    capacity: Option<usize>,
}

/// An operation on a [`PriorityQueue`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PriorityQueueOp<V> {
    /// Adds a value unless the queue is full, and says whether it did.
    Push(V),
    /// Removes and returns the largest value.
    Pop,
    /// Returns the largest value.
    Peek,
}

impl<V> PriorityQueue<V> {
    /// An empty, unbounded priority queue.
    pub fn new() -> Self {
        Self { ascending: Vec::new(), capacity: None }
    }

    /// The same queue, full at `capacity` values.
    pub fn bounded(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// The most values that it holds, if it is bounded.
    pub fn capacity(&self) -> Option<usize> {
        self.capacity
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.ascending.is_empty()
    }
}

impl<V> Default for PriorityQueue<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: Element> Model for PriorityQueue<V> {
    type Op = PriorityQueueOp<V>;
    type Ret = Reply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        match op {
            PriorityQueueOp::Push(value) => {
                let has_room = self.capacity.is_none_or(|most| self.ascending.len() < most);
                if has_room {
                    let place = self.ascending.partition_point(|other| other < value);
                    self.ascending.insert(place, value.clone());
                }
                Reply::Flag(has_room)
            }
            PriorityQueueOp::Pop => Reply::Item(self.ascending.pop()),
            PriorityQueueOp::Peek => Reply::Item(self.ascending.last().cloned()),
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        matches!(op, PriorityQueueOp::Peek) || ret.is_some_and(Reply::is_refusal)
    }
}

impl<V: Debug> Display for PriorityQueue<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.ascending)
    }
}
