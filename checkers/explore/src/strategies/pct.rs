//! Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010).
//!
//! The enabled thread with the highest priority runs. At a few random steps the running thread
//! drops below all others. This samples schedules far beyond any bound that can be searched.

use fastrand::Rng;

use super::{Choice, Next, Strategy};
use crate::MAX_THREADS;
use crate::runtime::{Execution, Step, Threads};

const MOST_CHANGES: usize = 6;

pub(crate) struct Pct {
    rng: Rng,
    /// The threads, highest priority first.
    ranking: Vec<usize>,
    changes: Vec<usize>,
}

impl Pct {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), ranking: (0..MAX_THREADS).collect(), changes: Vec::new() }
    }

    fn pick(&mut self, execution: &Execution, enabled: Threads) -> Option<usize> {
        if let Some(last) =
            execution.steps.last().filter(|_| self.changes.contains(&execution.steps.len()))
        {
            self.ranking.sort_by_key(|&thread| thread == last.thread);
        }
        self.ranking.iter().copied().find(|&thread| enabled.contains(thread))
    }
}

impl Strategy for Pct {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        super::chosen(self.pick(execution, enabled))
    }

    fn advance(&mut self, steps: &[Step]) -> Next {
        self.rng.shuffle(&mut self.ranking);
        let count = self.rng.u32(2..=MOST_CHANGES as u32);
        self.changes = (0..count).map(|_| self.rng.u32(0..=steps.len() as u32) as usize).collect();
        Next::Execution
    }
}
