//! The check that a subject's scenarios reach every rare path that it declares.
//!
//! Without it, a subject could pass only because its slow paths never ran.

use std::collections::BTreeMap;
use std::time::Instant;

use linpoint_explore::Outcome;
use linpoint_history::Engine;

use super::result::CheckResult;
use crate::check::Check;
use crate::entry::Entry;
use crate::tier::Tier;

/// What each subject has covered under rc11 and shuttle so far in a run.
pub(super) struct Coverage {
    by_subject: BTreeMap<&'static str, Outcome>,
    /// Whether the run is a shard, which has only some of each subject's scenarios.
    is_shard: bool,
    seed: u64,
}

impl Coverage {
    pub fn new(is_shard: bool, seed: u64) -> Self {
        Self { by_subject: BTreeMap::new(), is_shard, seed }
    }

    pub fn add(&mut self, result: &CheckResult) {
        if matches!(result.engine, Engine::Rc11 | Engine::Shuttle)
            && result.check != Check::Paths
            && let Ok(outcome) = &result.outcome
        {
            self.by_subject.entry(result.entry.name).or_default().absorb(outcome.clone());
        }
    }

    /// Checks a subject whose scenarios have all been added.
    pub fn check(&self, entry: &'static Entry, engine: Engine) -> CheckResult {
        let start = Instant::now();
        let mut total = self.by_subject.get(entry.name).cloned().unwrap_or_default();
        if self.is_shard {
            self.run_until_reached(entry, engine, &mut total);
        }
        // Violations and undecided results are reported with their own scenarios.
        total.failure = None;
        total.inconclusive = None;
        CheckResult {
            entry,
            scenario: "declared paths".to_owned(),
            engine,
            check: Check::Paths,
            pair: None,
            unreached: total.unreached(&entry.paths),
            outcome: Ok(total),
            must_be_caught: false,
            time: start.elapsed(),
        }
    }

    /// Makes up for the scenarios that went to other shards.
    fn run_until_reached(&self, entry: &Entry, engine: Engine, total: &mut Outcome) {
        let mut allowance = Tier::Quick.allowance(self.seed);
        allowance.second_opinions = false;
        let jobs = entry.jobs(allowance);
        for job in
            jobs.iter().rev().filter(|job| job.engine == engine || job.check == Check::Progress)
        {
            if total.unreached(&entry.paths).is_empty() {
                return;
            }
            total.absorb((job.run)().unwrap_or_default());
        }
    }
}
