//! Writes that commute, because they tell their threads nothing by which the order could be known.

use super::atomics::Access;

/// Two accesses to one word that are of the same kind leave the same state in either order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Commuting {
    /// An addition that returns nothing.
    Tally,
    /// A compare-and-swap that returns only what the word holds afterwards.
    Settle { old: u64, new: u64 },
}

impl Commuting {
    /// The kind of an access that is yet to be made.
    #[inline]
    pub(super) fn of(access: Access<'_>) -> Option<Self> {
        match access {
            Access::Tally(..) => Some(Self::Tally),
            Access::Settle { old, new } => Some(Self::Settle { old, new }),
            _ => None,
        }
    }

    /// A settlement that finds neither of its values is a mere read. One that finds its new value
    /// is not: in the other order it would have been the write, and the reduction needs the same
    /// conflicts in both.
    #[inline]
    pub(super) fn applies_to(self, found: u64) -> bool {
        match self {
            Self::Tally => true,
            Self::Settle { old, new } => found == old || found == new,
        }
    }
}
