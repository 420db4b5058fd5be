//! Long runs of random calls, for property tests and for real threads.

use fastrand::Rng;

use super::generator::{Generator, SEVERAL, caller};
use crate::trial::erased::{AnyScenario, OpIndex};
use crate::trial::error::Error;
use crate::trial::scenario::Scenario;
use crate::trial::workload::Caller;

const LONG_RUN_KEYS: u64 = 8;

impl Generator<'_> {
    pub fn sequence(self, picks: &[u8]) -> AnyScenario {
        let mut state = self.workload.first_state();
        let mut calls = Vec::new();
        for (&pick, fresh) in picks.iter().zip(1..) {
            let caller = Caller { thread: 0, fresh, keys: LONG_RUN_KEYS };
            let mut place = |count| usize::from(pick) % count;
            if let Some(op) = self.workload.pick_call(&state, caller, &mut place) {
                self.workload.apply(&mut state, op);
                calls.push(op);
            }
        }
        self.observed(Scenario::new("one thread", vec![calls]))
    }

    /// For a subject whose threads cannot add anything, additions that last for most of `calls`.
    fn stock(self, calls: usize) -> Vec<OpIndex> {
        let empty = self.workload.first_state();
        let first_adder = Caller { thread: 0, fresh: 1, keys: SEVERAL };
        let additions = self.workload.additions(&empty, first_adder);
        if additions.into_iter().any(|op| self.workload.accepts(op)) {
            return Vec::new();
        }
        let kinds = self.workload.calls(&empty, caller(0, 0, SEVERAL)).len().max(1);
        let removals = calls / kinds;
        self.additions(removals * 9 / 10)
    }

    /// So many random calls on each thread, with a fresh value in each.
    pub fn long_run(self, threads: usize, calls: usize, seed: u64) -> Result<AnyScenario, Error> {
        let mut rng = Rng::with_seed(seed);
        let setup = self.stock(threads * calls);
        let mut state = self.state_after(&setup);
        let mut fresh = setup.len() as u64;
        let mut calls_by_thread = vec![Vec::new(); threads];
        for _ in 0..calls {
            for (thread, own) in calls_by_thread.iter_mut().enumerate() {
                fresh += 1;
                let caller = Caller { thread, fresh, keys: LONG_RUN_KEYS };
                let op = self.random_call(&state, caller, &mut rng).ok_or(Error::NoCalls)?;
                self.workload.apply(&mut state, op);
                own.push(op);
            }
        }
        Ok(Scenario::new("long run", calls_by_thread).after(setup))
    }
}
