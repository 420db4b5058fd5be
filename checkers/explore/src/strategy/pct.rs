//! Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010).
//!
//! The enabled thread with the highest priority runs. At a few random steps, the *change points*,
//! the running thread drops below all others. This samples schedules far beyond any bound that can
//! be searched.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::choosing::{highest_ranked, rank_last};
use super::series::{Next, Strategy};
use crate::memory::thread_set::{MAX_THREADS, Threads};
use crate::runtime::execution::{Choice, Execution, Scheduler};
use crate::runtime::step::Step;

/// How many change points an execution has.
const CHANGE_POINTS: RangeInclusive<u32> = 2..=6;

/// Random schedules. The first has no change points, and shows how long an execution is.
pub(crate) struct Pct {
    rng: Rng,
    /// The threads, highest priority first.
    ranking: Vec<usize>,
    /// The numbers of steps after which the running thread loses its priority.
    change_points: Vec<usize>,
}

impl Pct {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            ranking: (0..MAX_THREADS).collect(),
            change_points: Vec::new(),
        }
    }
}

impl Scheduler for Pct {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        if let Some(last) = execution.steps.last()
            && self.change_points.contains(&execution.steps.len())
        {
            rank_last(&mut self.ranking, last.thread);
        }
        Ok(highest_ranked(&self.ranking, enabled))
    }
}

impl Strategy for Pct {
    fn advance(&mut self, steps: &[Step]) -> Next {
        self.rng.shuffle(&mut self.ranking);
        self.change_points.clear();
        for _ in 0..self.rng.u32(CHANGE_POINTS) {
            // The next execution is taken to be about as long as the last.
            let point = self.rng.u32(0..=steps.len() as u32);
            self.change_points.push(point as usize);
        }
        Next::Execution
    }
}
