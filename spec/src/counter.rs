use std::fmt::{self, Display};

use crate::Model;

/// A number that starts at 0. Every operation returns the number as it was before.
///
/// It is wide enough that no history of 64-bit additions overflows it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Counter {
    total: i128,
}

/// An operation on a [`Counter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CounterOp {
    /// Adds an amount, which may be negative.
    Add(i128),
    /// Changes nothing.
    Read,
}

impl Model for Counter {
    type Op = CounterOp;
    type Ret = i128;

    fn apply(&mut self, op: &CounterOp) -> i128 {
        let previous = self.total;
        if let CounterOp::Add(amount) = op {
            self.total = previous.wrapping_add(*amount);
        }
        previous
    }

    fn is_read_only(op: &CounterOp, _ret: Option<&i128>) -> bool {
        matches!(op, CounterOp::Read | CounterOp::Add(0))
    }
}

impl Display for Counter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.total)
    }
}
