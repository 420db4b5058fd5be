//! Random schedules in which several threads are stalled at once, guided by what they reach.
//!
//! As in PCT, the enabled thread with the highest priority runs. But each thread has its own places
//! at which it drops below the others, so a short call is stalled as often as a long run of them.
//! The plans that lead a thread through the code in the rarest ways are varied, which finds the
//! faults that need one coincidence on top of another.

use fastrand::Rng;
use rustc_hash::FxHashMap;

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

/// The latest plan that led a thread from one place in the code to another.
struct Kept {
    plan: Plan,
    course: Course,
    /// How often that has happened, or the plan has been varied.
    uses: u32,
}

#[derive(Clone, Copy, Default)]
struct Course {
    /// The steps that each thread has taken.
    taken: Counts,
    /// Those before its latest call.
    before_call: Counts,
    /// How many calls it had completed before its latest step.
    completed: [usize; MAX_THREADS],
}

const PLANS_COMPARED: usize = 24;

pub(crate) struct Stalls {
    rng: Rng,
    plan: Plan,
    ranking: [usize; MAX_THREADS],
    course: Course,
    /// For each two steps of a thread that have been seen in a row, their place in `kept`.
    seen: FxHashMap<(usize, Site, Site), usize>,
    kept: Vec<Kept>,
}

impl Stalls {
    pub fn new(seed: u64) -> Self {
        let plan = Plan { ranking: std::array::from_fn(|thread| thread), stalls: [[0; _]; 2] };
        Self {
            rng: Rng::with_seed(seed),
            plan,
            ranking: plan.ranking,
            course: Course::default(),
            seen: FxHashMap::default(),
            kept: Vec::new(),
        }
    }

    fn keep_the_plan(&mut self, steps: &[Step]) {
        let (plan, course, mut last) = (self.plan, self.course, [Site::default(); MAX_THREADS]);
        for step in steps {
            let before = std::mem::replace(&mut last[step.thread], step.site);
            let place = *self.seen.entry((step.thread, before, step.site)).or_insert_with(|| {
                self.kept.push(Kept { plan, course, uses: 0 });
                self.kept.len() - 1
            });
            self.kept[place] = Kept { plan, course, uses: self.kept[place].uses + 1 };
        }
    }

    /// Draws with 32 bits, so that a seed gives the same schedules on every machine.
    fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    fn next_plan(&mut self) -> Plan {
        let drawn = [(); PLANS_COMPARED].map(|()| self.below(self.kept.len()));
        let rarest = drawn.into_iter().min_by_key(|&place| self.kept[place].uses).unwrap_or(0);
        self.kept[rarest].uses += 1;
        let Kept { mut plan, course: Course { taken: steps, before_call, .. }, .. } =
            self.kept[rarest];
        let threads = steps.iter().rposition(|&steps| steps > 0).map_or(1, |last| last + 1);
        let redraw = |rng: &mut Rng, plan: &mut Plan, thread: usize| {
            for (stalls, chance_in_four) in plan.stalls.iter_mut().zip([3, 1]) {
                let stalls_at_all = rng.u32(..4) < chance_in_four;
                let last = steps[thread].max(1);
                // Earlier calls mostly prepare for the last. A stall changes what follows it, so
                // the early steps of that call are the ones most likely to be there again.
                let early = rng
                    .u32(before_call[thread] + 1..=last)
                    .min(rng.u32(before_call[thread] + 1..=last));
                let place = if rng.bool() { early } else { rng.u32(1..=last) };
                stalls[thread] = if stalls_at_all { place } else { 0 };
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
        let thread =
            super::chosen(self.ranking.into_iter().find(|&thread| enabled.contains(thread)))?;
        let (course, completed) = (&mut self.course, execution.threads[thread].completed);
        if std::mem::replace(&mut course.completed[thread], completed) != completed {
            course.before_call[thread] = course.taken[thread];
        }
        course.taken[thread] += 1;
        if self.plan.stalls.iter().any(|stalls| stalls[thread] == course.taken[thread]) {
            self.ranking.sort_by_key(|&other| other == thread);
        }
        Ok(thread)
    }

    fn advance(&mut self, steps: &[Step]) -> Next {
        if steps.is_empty() {
            return Next::Done;
        }
        self.keep_the_plan(steps);
        self.plan = self.next_plan();
        (self.ranking, self.course) = (self.plan.ranking, Course::default());
        Next::Execution
    }
}
