//! What a caller asks of the gate.

use std::num::NonZeroUsize;

use linpoint_history::Engine;

use super::shard::Shard;
use crate::entry::Entry;
use crate::tier::Tier;

/// What to run.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The subjects, each of which must hold. With none, all containers and protocols must hold
    /// and every exhibit must be caught.
    pub subjects: Vec<&'static Entry>,
    /// How thorough to be.
    pub tier: Tier,
    /// The engines to use. With none, all.
    pub engines: Vec<Engine>,
    /// The seed of the random scenarios and schedules.
    pub seed: u64,
    /// The part to run, if not all.
    pub shard: Option<Shard>,
    /// How many scenarios to run at a time, if not one for each core.
    pub workers: Option<NonZeroUsize>,
}

impl Options {
    /// Whether the run is of the whole registry. Only then is an exhibit expected to fail.
    pub(super) fn covers_registry(&self) -> bool {
        self.subjects.is_empty()
    }

    pub(super) fn allows(&self, engine: Engine) -> bool {
        self.engines.is_empty() || self.engines.contains(&engine)
    }

    pub(super) fn worker_count(&self) -> usize {
        let cores = std::thread::available_parallelism().ok();
        self.workers.or(cores).map_or(1, NonZeroUsize::get)
    }
}
