//! How much work the gate gives each subject.

use linpoint_explore::Effort;
use linpoint_explore::plan::{Allowance, Economy};

/// How thorough a run is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// For every change.
    #[default]
    Quick,
    /// For nightly runs.
    Full,
}

impl Tier {
    /// The gate has many subjects to get through, and knows that each can meet the least bound.
    pub(crate) fn allowance(self, seed: u64) -> Allowance {
        let (mut allowance, economy) = match self {
            Self::Quick => (Allowance::quick(seed), Economy::QUICK),
            Self::Full => (Allowance::full(seed), Economy::FULL),
        };
        allowance.economy = Some(economy);
        allowance.strict = true;
        allowance
    }

    pub(crate) fn effort(self, seed: u64) -> Effort {
        self.allowance(seed).effort
    }
}
