use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Reply};

/// One cell that holds a value or nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Register<V> {
    value: Option<V>,
}

/// An operation on a [`Register`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RegisterOp<V> {
    /// Returns the content.
    Read,
    /// Replaces the content.
    Write(Option<V>),
    /// Replaces the first content by the second, and says whether it did.
    Cas(Option<V>, Option<V>),
}

impl<V> Register<V> {
    /// A register that holds `initial`.
    pub fn new(initial: Option<V>) -> Self {
        Self { value: initial }
    }

    /// The content.
    pub fn value(&self) -> Option<&V> {
        self.value.as_ref()
    }
}

impl<V: Element> Model for Register<V> {
    type Op = RegisterOp<V>;
    type Ret = Reply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        match op {
            RegisterOp::Read => Reply::Item(self.value.clone()),
            RegisterOp::Write(new) => {
                self.value = new.clone();
                Reply::Done
            }
            RegisterOp::Cas(old, new) => {
                let matches = self.value == *old;
                if matches {
                    self.value = new.clone();
                }
                Reply::Flag(matches)
            }
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        match op {
            RegisterOp::Read => true,
            RegisterOp::Write(_) => false,
            RegisterOp::Cas(old, new) => old == new || ret.is_some_and(Reply::is_refusal),
        }
    }
}

impl<V: Debug> Display for Register<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => value.fmt(f),
            None => f.write_str("null"),
        }
    }
}
