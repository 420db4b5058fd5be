//! Dynamic partial-order reduction with source sets and sleep sets (Abdulla, Aronis, Jonsson and
//! Sagonas, *Optimal Dynamic Partial Order Reduction*, 2014).
//!
//! Two executions are the same *trace* if they differ only in the order of neighbouring steps that
//! do not conflict. This finishes one execution of each trace, with no preemption bound. A return
//! conflicts with every other thread's call, so each order of returns and calls is a trace of its
//! own; a free conflicts with every use of its block.

use std::rc::Rc;

use super::conflicts::{Clock, Uses, join, last_step_conflicts, may_conflict};
use super::{Choice, Next, Strategy, object_count, without_preempting};
use crate::MAX_THREADS;
use crate::runtime::{Execution, Step, Threads, Touch};

/// A thread whose next step has been explored from here or from an equivalent place.
#[derive(Clone)]
struct Sleeper {
    thread: usize,
    touches: Rc<[Touch]>,
}

struct Node {
    enabled: Threads,
    chosen: usize,
    /// The threads that must be tried from here, whether or not they have been.
    source_set: Threads,
    sleepers: Vec<Sleeper>,
}

fn threads_of(sleepers: &[Sleeper]) -> Threads {
    sleepers.iter().map(|sleeper| sleeper.thread).collect()
}

#[derive(Default)]
pub(crate) struct Dpor {
    nodes: Vec<Node>,
    /// The first place at which this execution differs from the last.
    new_from: usize,
    /// Whether every thread was asleep, so that the rest of this execution repeats a known trace.
    redundant: bool,
    diverged: bool,
    /// For each step, each thread's last step that happens before it.
    clocks: Vec<Clock>,
    /// How many executions were not redundant.
    pub traces: u64,
}

impl Dpor {
    /// Finds the races of the new steps, and sees to it that each is also run the other way round.
    fn reverse_races(&mut self, steps: &[Step]) {
        let mut uses = vec![Uses::default(); object_count(steps)];
        let mut latest = [Clock::default(); MAX_THREADS];
        let mut rivals = Vec::new();
        self.clocks.clear();
        for (place, step) in steps.iter().enumerate() {
            for touch in &step.touches {
                let earlier = uses[touch.object as usize].add(*touch, &steps[..=place]);
                rivals.extend(earlier.into_iter().filter(|&rival| rival > 0));
            }
            let clock = &mut latest[step.thread];
            // Latest first, so that a rival which happens before a later one is no race.
            rivals.sort_unstable();
            while let Some(rival) = rivals.pop() {
                let earlier = rival as usize - 1;
                if clock[steps[earlier].thread] < rival {
                    if place >= self.new_from {
                        self.reverse(steps, earlier, place);
                    }
                    join(clock, self.clocks[earlier]);
                }
            }
            clock[step.thread] = place as u32 + 1;
            self.clocks.push(*clock);
        }
    }

    /// To run step `later` before step `earlier`, the steps between them that do not depend on
    /// `earlier` must come first. Some thread that can begin that sequence must be tried.
    fn reverse(&mut self, steps: &[Step], earlier: usize, later: usize) {
        let independent = (earlier + 1..later)
            .filter(|&place| self.clocks[place][steps[earlier].thread] <= earlier as u32);
        let (mut present, mut starters) = (Threads::default(), Threads::default());
        for place in independent.clone() {
            let thread = steps[place].thread;
            if !present.contains(thread)
                && present.iter().all(|other| self.clocks[place][other] <= earlier as u32)
            {
                starters = starters.with(thread);
            }
            present = present.with(thread);
        }
        let (node, racer) = (&self.nodes[earlier], steps[later].thread);
        // Moved forward, the later step may read another value and so do something else. It counts
        // as a starter only if what it does from here is known, or if nothing comes before it.
        let known = node.sleepers.iter().find(|sleeper| sleeper.thread == racer);
        let commutes = |sleeper: &Sleeper| {
            independent.clone().all(|place| !may_conflict(&sleeper.touches, &steps[place].touches))
        };
        if present.first().is_none() || (!present.contains(racer) && known.is_some_and(commutes)) {
            starters = starters.with(racer);
        }
        // A starter that is not enabled waits in a loop, and would only go round it once more.
        // If that leaves none, the racer itself is tried.
        let starters = Some(starters.within(node.enabled))
            .filter(|starters| starters.first().is_some())
            .unwrap_or(Threads::only(racer).within(node.enabled));
        let covered = starters
            .within(node.source_set)
            .first()
            .or(starters.within(threads_of(&node.sleepers)).first());
        if let (None, Some(starter)) = (covered, starters.preferring(racer)) {
            self.nodes[earlier].source_set = node.source_set.with(starter);
        }
    }

    fn pick(&mut self, execution: &Execution, enabled: Threads) -> Option<usize> {
        if let Some(node) = self.nodes.get(execution.steps.len()) {
            self.diverged |= node.enabled != enabled;
            return enabled.preferring(node.chosen);
        }
        let sleepers = match self.nodes.last() {
            Some(node) if !self.redundant => node
                .sleepers
                .iter()
                .filter(|sleeper| !last_step_conflicts(execution, sleeper.thread, &sleeper.touches))
                .cloned()
                .collect(),
            _ => Vec::new(),
        };
        match without_preempting(execution, enabled.without(threads_of(&sleepers))) {
            Some(chosen) if !self.redundant => {
                self.nodes.push(Node {
                    enabled,
                    chosen,
                    source_set: Threads::only(chosen),
                    sleepers,
                });
                Some(chosen)
            }
            // It is run to its end all the same, so that the subject frees its memory.
            _ => {
                self.redundant = true;
                without_preempting(execution, enabled)
            }
        }
    }
}

impl Strategy for Dpor {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        super::chosen(self.pick(execution, enabled))
    }

    fn advance(&mut self, steps: &[Step]) -> Next {
        let Some(steps) = steps.get(..self.nodes.len()).filter(|_| !self.diverged) else {
            return Next::Diverged;
        };
        self.traces += u64::from(!std::mem::take(&mut self.redundant));
        self.reverse_races(steps);
        while let Some(node) = self.nodes.last_mut() {
            let untried = node.source_set.without(threads_of(&node.sleepers).with(node.chosen));
            if let Some(next) = untried.first() {
                let thread = std::mem::replace(&mut node.chosen, next);
                self.new_from = self.nodes.len() - 1;
                let step = &steps[self.new_from];
                // What the step itself made is private to it, and is numbered otherwise next time.
                let touches = step
                    .touches
                    .iter()
                    .copied()
                    .filter(|touch| touch.object < step.first_new_object)
                    .collect();
                self.nodes[self.new_from].sleepers.push(Sleeper { thread, touches });
                return Next::Execution;
            }
            self.nodes.pop();
        }
        Next::Done
    }
}
