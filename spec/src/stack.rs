use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Reply};

/// Last in, first out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stack<V> {
    items: Vec<V>,
}

/// An operation on a [`Stack`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StackOp<V> {
    /// Adds a value on top, and returns true.
    Push(V),
    /// Removes and returns the top value.
    Pop,
    /// Returns the top value.
    Peek,
}

impl<V> Stack<V> {
    /// An empty stack.
    pub fn new() -> Self {
        Self { items: Vec::new() }
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

impl<V> Default for Stack<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: Element> Model for Stack<V> {
    type Op = StackOp<V>;
    type Ret = Reply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        match op {
            StackOp::Push(value) => {
                self.items.push(value.clone());
                Reply::Flag(true)
            }
            StackOp::Pop => Reply::Item(self.items.pop()),
            StackOp::Peek => Reply::Item(self.items.last().cloned()),
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        matches!(op, StackOp::Peek) || ret.is_some_and(Reply::is_refusal)
    }
}

impl<V: Debug> Display for Stack<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.items)
    }
}
