use std::fmt::{self, Display};

use crate::Model;

/// A lock that any thread may release.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mutex {
    held: bool,
}

/// An operation on a [`Mutex`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MutexOp {
    /// Takes the lock, which must be free.
    Acquire,
    /// Frees the lock, which must be held.
    Release,
}

/// The result of an operation on a [`Mutex`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MutexReply {
    /// The operation took effect.
    Done,
    /// The operation cannot take effect in this state. No completed call returns this.
    Impossible,
}

impl Model for Mutex {
    type Op = MutexOp;
    type Ret = MutexReply;

    fn apply(&mut self, op: &MutexOp) -> MutexReply {
        let wanted = *op == MutexOp::Acquire;
        if self.held == wanted {
            return MutexReply::Impossible;
        }
        self.held = wanted;
        MutexReply::Done
    }
}

impl Display for Mutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.held { "held" } else { "free" })
    }
}
