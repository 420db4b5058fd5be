//! Random schedules in which several threads are stalled at once, guided by what they reach.
//!
//! As in PCT, the enabled thread with the highest priority runs. But each thread has its own places
//! at which it drops below the others, so a short call is stalled as often as a long run of them.
//! A plan that leads a thread through the code in a new way is kept and varied, which finds the
//! faults that need one coincidence on top of another.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::{Choice, Next, Strategy};
use crate::MAX_THREADS;
use crate::runtime::{Execution, Site, Step, Threads};

type Counts = [u32; MAX_THREADS];

#[derive(Clone, Copy)]
struct Plan {
    /// The threads, highest priority first.
    ranking: [usize; MAX_THREADS],
    /// Each thread is stalled after so many of its own steps, and once more. 0 is never.
    stalls: [Counts; 2],
}

pub(crate) struct Stalls {
    rng: Rng,
    plan: Plan,
    ranking: [usize; MAX_THREADS],
    taken: Counts,
    /// Each thread's steps that have been seen in a row.
    seen: FxHashSet<(usize, Site, Site)>,
    /// The plans that showed something new, with the steps that each thread took.
    kept: Vec<(Plan, Counts)>,
}

impl Stalls {
    pub fn new(seed: u64) -> Self {
        let plan = Plan { ranking: std::array::from_fn(|thread| thread), stalls: [[0; _]; 2] };
        Self {
            rng: Rng::with_seed(seed),
            plan,
            ranking: plan.ranking,
            taken: [0; _],
            seen: FxHashSet::default(),
            kept: Vec::new(),
        }
    }

    fn shows_something_new(&mut self, steps: &[Step]) -> bool {
        let (known, mut last) = (self.seen.len(), [Site::default(); MAX_THREADS]);
        for step in steps {
            let before = std::mem::replace(&mut last[step.thread], step.site);
            self.seen.insert((step.thread, before, step.site));
        }
        self.seen.len() > known
    }

    /// Draws with 32 bits, so that a seed gives the same schedules on every machine.
    fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    fn next_plan(&mut self) -> Plan {
        // The later a plan was kept, the rarer is what it reached.
        let place = self.below(self.kept.len()).max(self.below(self.kept.len()));
        let (mut plan, steps) = self.kept[place];
        let threads = steps.iter().rposition(|&steps| steps > 0).map_or(1, |last| last + 1);
        let redraw = |rng: &mut Rng, plan: &mut Plan, thread: usize| {
            for (stalls, chance_in_four) in plan.stalls.iter_mut().zip([3, 1]) {
                let stalls_at_all = rng.u32(..4) < chance_in_four;
                stalls[thread] = if stalls_at_all { rng.u32(1..=steps[thread].max(1)) } else { 0 };
            }
        };
        if self.rng.bool() {
            let thread = self.below(threads);
            redraw(&mut self.rng, &mut plan, thread);
        } else {
            for thread in 0..threads {
                plan.ranking.swap(thread, self.below(thread + 1));
                redraw(&mut self.rng, &mut plan, thread);
            }
        }
        plan
    }
}

impl Strategy for Stalls {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        if let Some(&Step { thread, .. }) = execution.steps.last() {
            self.taken[thread] += 1;
            if self.plan.stalls.iter().any(|stalls| stalls[thread] == self.taken[thread]) {
                self.ranking.sort_by_key(|&other| other == thread);
            }
        }
        super::chosen(self.ranking.into_iter().find(|&thread| enabled.contains(thread)))
    }

    fn advance(&mut self, steps: &[Step]) -> Next {
        if self.shows_something_new(steps) || self.kept.is_empty() {
            steps.last().into_iter().for_each(|last| self.taken[last.thread] += 1);
            self.kept.push((self.plan, self.taken));
        }
        self.plan = self.next_plan();
        (self.ranking, self.taken) = (self.plan.ranking, [0; _]);
        Next::Execution
    }
}
