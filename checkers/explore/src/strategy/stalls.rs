//! Random schedules in which several threads are stalled at once, guided by what they reach.
//!
//! As in PCT, the enabled thread with the highest priority runs. But each thread has its own places
//! at which it *stalls*, that is, drops below the others. So a short call is stalled as often as a
//! long run of calls.
//!
//! As in a coverage-guided fuzzer, each new plan is a variation of one that led a thread through
//! the code in a rare way. That finds the faults that need one coincidence on top of another.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::choosing::{highest_ranked, rank_last};
use super::series::{Next, Strategy};
use crate::memory::thread_set::{MAX_THREADS, Threads};
use crate::runtime::execution::{Choice, Execution, Scheduler};
use crate::runtime::step::{Site, Step};

/// The plan to vary is the rarest of so many that are drawn at random.
const PLANS_COMPARED: usize = 24;

const MOST_STALLS_OF_A_THREAD: usize = 2;

/// For each stall that a thread may have, the chance that a plan includes it.
const STALL_CHANCES_IN_QUARTERS: [u32; MOST_STALLS_OF_A_THREAD] = [3, 1];
const QUARTERS: u32 = 4;

/// A stall at this step never happens, since a thread's steps are counted from 1.
const NEVER: u32 = 0;

/// All that decides one schedule.
#[derive(Clone, Copy)]
struct Plan {
    /// The threads at the start, highest priority first.
    ranking: [usize; MAX_THREADS],
    /// For each thread, the numbers of its own steps after which it stalls.
    stalls: [[u32; MOST_STALLS_OF_A_THREAD]; MAX_THREADS],
}

/// How far one thread has come in an execution.
#[derive(Clone, Copy, Default)]
struct Position {
    steps: u32,
    /// How many of those steps came before its latest call.
    steps_before_call: u32,
    /// How many calls it had completed before its latest step.
    completed_calls: usize,
}

impl Position {
    /// Counts a step that the thread takes after it has completed so many calls.
    fn count_step(&mut self, completed_calls: usize) {
        let begins_a_call = completed_calls != self.completed_calls;
        if begins_a_call {
            self.completed_calls = completed_calls;
            self.steps_before_call = self.steps;
        }
        self.steps += 1;
    }
}

/// Two places in the code at which a thread took one step and its next. It is the unit of coverage.
#[derive(PartialEq, Eq, Hash)]
struct Edge {
    thread: usize,
    from: Site,
    to: Site,
}

/// The latest execution that covered some edge.
#[derive(Clone, Copy)]
struct Example {
    plan: Plan,
    /// Where each thread was at the end.
    ends: [Position; MAX_THREADS],
    /// How often the edge has been covered or its example varied. The fewer, the rarer it is.
    uses: u32,
}

/// Schedules with stalls. The first has none, and shows how long each thread runs.
pub(crate) struct Stalls {
    rng: Rng,
    /// The plan of the current execution.
    plan: Plan,
    /// The plan's ranking, as the stalls so far have changed it.
    ranking: [usize; MAX_THREADS],
    positions: [Position; MAX_THREADS],
    /// For each edge that has been covered, its index in `examples`.
    covered: FxHashMap<Edge, usize>,
    examples: Vec<Example>,
}

impl Stalls {
    pub fn new(seed: u64) -> Self {
        let ranking = std::array::from_fn(|thread| thread);
        Self {
            rng: Rng::with_seed(seed),
            plan: Plan { ranking, stalls: [[NEVER; MOST_STALLS_OF_A_THREAD]; MAX_THREADS] },
            ranking,
            positions: Default::default(),
            covered: FxHashMap::default(),
            examples: Vec::new(),
        }
    }

    /// Makes the finished execution the example of each edge that it covered.
    fn record_coverage(&mut self, steps: &[Step]) {
        let example = Example { plan: self.plan, ends: self.positions, uses: 0 };
        let mut last_sites = [Site::default(); MAX_THREADS];
        for step in steps {
            let edge = Edge { thread: step.thread, from: last_sites[step.thread], to: step.site };
            last_sites[step.thread] = step.site;

            let index = *self.covered.entry(edge).or_insert(self.examples.len());
            match self.examples.get_mut(index) {
                Some(older) => *older = Example { uses: older.uses + 1, ..example },
                None => self.examples.push(Example { uses: 1, ..example }),
            }
        }
    }

    /// Draws with 32 bits, so that a seed gives the same schedules on every machine.
    fn draw_below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    /// Picks a rare example to vary, which makes it less rare.
    fn draw_rare_example(&mut self) -> Example {
        let mut rarest = self.draw_below(self.examples.len());
        for _ in 1..PLANS_COMPARED {
            let other = self.draw_below(self.examples.len());
            if self.examples[other].uses < self.examples[rarest].uses {
                rarest = other;
            }
        }
        self.examples[rarest].uses += 1;
        self.examples[rarest]
    }

    /// Draws the stalls of a thread that came as far as `end` in the example.
    fn draw_stalls(&mut self, end: Position) -> [u32; MOST_STALLS_OF_A_THREAD] {
        STALL_CHANCES_IN_QUARTERS.map(|chance| {
            let is_included = self.rng.u32(..QUARTERS) < chance;
            let step = self.draw_step(end);
            if is_included { step } else { NEVER }
        })
    }

    /// Draws one of a thread's steps. Half of the time it is an early step of the last call.
    ///
    /// Earlier calls mostly prepare for the last. A stall changes what follows it, so the early
    /// steps of that call are the ones most likely to be there again.
    fn draw_step(&mut self, end: Position) -> u32 {
        let last_step = end.steps.max(1);
        let last_call = end.steps_before_call + 1..=last_step;
        let one = self.rng.u32(last_call.clone());
        let another = self.rng.u32(last_call);
        if self.rng.bool() { one.min(another) } else { self.rng.u32(1..=last_step) }
    }

    /// Varies a rare plan, either in the stalls of one thread or in all stalls and the ranking.
    fn draw_plan(&mut self) -> Plan {
        let Example { mut plan, ends, .. } = self.draw_rare_example();
        let last_that_ran = ends.iter().rposition(|end| end.steps > 0);
        let threads = last_that_ran.unwrap_or(0) + 1;
        let varies_one_thread = self.rng.bool();
        if varies_one_thread {
            let thread = self.draw_below(threads);
            plan.stalls[thread] = self.draw_stalls(ends[thread]);
        } else {
            for (thread, &end) in ends[..threads].iter().enumerate() {
                // The swaps add up to a Fisher-Yates shuffle.
                plan.ranking.swap(thread, self.draw_below(thread + 1));
                plan.stalls[thread] = self.draw_stalls(end);
            }
        }
        plan
    }
}

impl Scheduler for Stalls {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        let thread = highest_ranked(&self.ranking, enabled);
        let position = &mut self.positions[thread];
        position.count_step(execution.threads[thread].completed);
        if self.plan.stalls[thread].contains(&position.steps) {
            rank_last(&mut self.ranking, thread);
        }
        Ok(thread)
    }
}

impl Strategy for Stalls {
    fn advance(&mut self, steps: &[Step]) -> Next {
        if steps.is_empty() {
            return Next::Done;
        }
        self.record_coverage(steps);
        self.plan = self.draw_plan();
        self.ranking = self.plan.ranking;
        self.positions = Default::default();
        Next::Execution
    }
}
