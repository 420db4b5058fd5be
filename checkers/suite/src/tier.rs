//! How many executions each scenario gets. Nothing depends on time, so every machine does the same.

use linpoint_explore::Effort;
use linpoint_explore::generate::Breadth;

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

/// Where a scenario comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// It is one of every pair of operations.
    Pair,
    /// It is written for a hazard of the model or of the structure.
    Aimed,
    /// The same, with so many calls that three preemptions are out of reach.
    AimedAtLength,
    /// The same, with so many threads too that its faults are found only by sampling.
    Long,
    /// It shows an exhibit's one fault.
    Exhibited,
    /// It is one of a sample of longer scenarios.
    Sampled,
}

impl Tier {
    pub(crate) fn effort(self, seed: u64) -> Effort {
        match self {
            Self::Quick => Effort::quick(seed),
            Self::Full => Effort::full(seed),
        }
    }

    pub(crate) fn breadth(self) -> Breadth {
        match self {
            Self::Quick => Breadth::QUICK,
            Self::Full => Breadth::FULL,
        }
    }

    /// The effort for one of a subject's `scenarios`. The least preemption bound is always covered.
    /// What goes beyond it is shared, so that a subject with many operations does not take all the time.
    pub(crate) fn effort_for(
        self,
        family: Family,
        threads: usize,
        scenarios: usize,
        seed: u64,
    ) -> Effort {
        let mut effort = self.effort(seed);
        let share = |executions: &mut u64, for_subject: u64| {
            *executions = (for_subject / scenarios as u64).min(*executions)
        };
        match (self, family) {
            // It may need many preemptions, and its search ends when it has them.
            (_, Family::Exhibited) => return Self::Full.effort(seed),
            (_, Family::Aimed) | (Self::Quick, Family::AimedAtLength) => return effort,
            (Self::Full, Family::AimedAtLength) => {
                effort = effort.for_a_long_scenario(threads);
                effort.shuttle.least_bound = 2;
                return effort;
            }
            (_, Family::Long) => return effort.for_a_long_scenario(threads),
            (Self::Full, _) => share(&mut effort.loom.for_deeper_bounds, 80_000),
            (Self::Quick, _) => {
                share(&mut effort.shuttle.unbounded, 120_000);
                share(&mut effort.shuttle.for_deeper_bounds, 240_000);
                share(&mut effort.random_schedules, 30_000);
                share(&mut effort.loom.for_deeper_bounds, 12_000);
            }
        }
        if family == Family::Sampled { effort.for_a_sample(threads) } else { effort }
    }
}
