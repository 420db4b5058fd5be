use std::collections::VecDeque;
use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Reply};

/// A sequence that grows and shrinks at both ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Deque<V> {
    items: VecDeque<V>,
}

/// An operation on a [`Deque`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DequeOp<V> {
    /// Adds a value at the front, and returns true.
    PushFront(V),
    /// Adds a value at the back, and returns true.
    PushBack(V),
    /// Removes and returns the front value.
    PopFront,
    /// Removes and returns the back value.
    PopBack,
    /// Returns the front value.
    PeekFront,
    /// Returns the back value.
    PeekBack,
}

impl<V> Deque<V> {
    /// An empty deque.
    pub fn new() -> Self {
        Self { items: VecDeque::new() }
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

impl<V> Default for Deque<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: Element> Model for Deque<V> {
    type Op = DequeOp<V>;
    type Ret = Reply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        match op {
            DequeOp::PushFront(value) => {
                self.items.push_front(value.clone());
                Reply::Flag(true)
            }
            DequeOp::PushBack(value) => {
                self.items.push_back(value.clone());
                Reply::Flag(true)
            }
            DequeOp::PopFront => Reply::Item(self.items.pop_front()),
            DequeOp::PopBack => Reply::Item(self.items.pop_back()),
            DequeOp::PeekFront => Reply::Item(self.items.front().cloned()),
            DequeOp::PeekBack => Reply::Item(self.items.back().cloned()),
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        matches!(op, DequeOp::PeekFront | DequeOp::PeekBack) || ret.is_some_and(Reply::is_refusal)
    }
}

impl<V: Debug> Display for Deque<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.items)
    }
}
