//! Progress conditions.

use std::fmt::{self, Display};

/// What a structure promises about its calls finishing. The stronger is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    /// A thread that stops may keep the others from finishing.
    Blocking,
    /// Some thread always finishes, but one may starve.
    LockFree,
    /// Every thread finishes within a bounded number of its own steps.
    WaitFree,
}

impl Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Blocking => "blocking",
            Self::LockFree => "lock-free",
            Self::WaitFree => "wait-free",
        })
    }
}
