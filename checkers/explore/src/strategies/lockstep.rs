//! The threads take turns, each until it has made so many changes.
//!
//! A livelock needs threads that undo each other's work in step, for thousands of steps. No bounded
//! or random schedule keeps that up.

use fastrand::Rng;

use super::{Choice, Next, Strategy};
use crate::MAX_THREADS;
use crate::runtime::{Execution, Step, Threads};

const MOST_CHANGES: u32 = 3;

pub(crate) struct Lockstep {
    rng: Rng,
    /// The changes in each thread's turn, and in its next one. Only its first turn differs.
    usual: [u32; MAX_THREADS],
    left: [u32; MAX_THREADS],
    first: usize,
}

impl Lockstep {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), usual: [1; _], left: [1; _], first: 0 }
    }
}

impl Strategy for Lockstep {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        let mut next = self.first % execution.callers;
        if let Some(&Step { thread, site, .. }) = execution.steps.last() {
            self.left[thread] -= u32::from(site.changes());
            next = thread;
            if self.left[thread] == 0 {
                (self.left[thread], next) = (self.usual[thread], thread + 1);
            }
        }
        super::chosen(enabled.iter().find(|&thread| thread >= next).or(enabled.first()))
    }

    fn advance(&mut self, _steps: &[Step]) -> Next {
        self.usual = std::array::from_fn(|_| self.rng.u32(1..=MOST_CHANGES));
        self.left = std::array::from_fn(|_| self.rng.u32(1..=2 * MOST_CHANGES));
        self.first = self.rng.u32(..6) as usize;
        Next::Execution
    }
}
