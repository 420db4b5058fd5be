//! Depth-first search of every schedule with at most so many preemptions (Musuvathi and Qadeer).
//!
//! Sleep sets and source sets are unsound under a bound. One reduction is not: a thread need not be
//! preempted before a step that conflicts with nothing that the others do later, in any execution
//! that takes the step. Preempting it just after that step gives the same results at the same cost.

use super::{Choice, Next, Strategy, object_count, without_preempting};
use crate::runtime::{Execution, Step, Threads};

struct Node {
    enabled: Threads,
    chosen: usize,
    tried: Threads,
    /// The thread of the step before, if it could go on. To choose another is to preempt it.
    preemptable: Option<usize>,
    preemptions_before: usize,
    /// Whether that thread's step here has been seen to conflict with another thread's later one.
    conflicts: bool,
}

impl Node {
    fn preemptions(&self) -> usize {
        self.preemptions_before
            + usize::from(self.preemptable.is_some_and(|thread| thread != self.chosen))
    }
}

pub(crate) struct Bounded {
    bound: usize,
    reduces: bool,
    nodes: Vec<Node>,
    diverged: bool,
    /// Whether the bound has kept any schedule out. If not, the search was exhaustive.
    pub cut: bool,
}

impl Bounded {
    pub fn new(bound: usize) -> Self {
        Self { bound, reduces: true, nodes: Vec::new(), diverged: false, cut: false }
    }

    /// Every schedule within the bound, as the standard that the reductions are tested against.
    #[cfg(test)]
    pub fn brute_force(bound: usize) -> Self {
        Self { reduces: false, ..Self::new(bound) }
    }

    fn note_conflicts(&mut self, steps: &[Step]) {
        // For each object, the threads that later use it and those that later write it.
        let mut later = vec![(Threads::default(), Threads::default()); object_count(steps)];
        for (node, step) in self.nodes.iter_mut().zip(steps).rev() {
            for touch in &step.touches {
                let (users, writers) = &mut later[touch.object as usize];
                let rivals = if touch.writes { *users } else { *writers };
                node.conflicts |= rivals.without(Threads::only(step.thread)).first().is_some();
                *users = users.with(step.thread);
                if touch.writes {
                    *writers = writers.with(step.thread);
                }
            }
        }
    }

    fn pick(&mut self, execution: &Execution, enabled: Threads) -> Option<usize> {
        if let Some(node) = self.nodes.get(execution.steps.len()) {
            self.diverged |= node.enabled != enabled;
            return enabled.preferring(node.chosen);
        }
        let chosen = without_preempting(execution, enabled)?;
        self.nodes.push(Node {
            enabled,
            chosen,
            tried: Threads::only(chosen),
            preemptable: execution
                .steps
                .last()
                .map(|step| step.thread)
                .filter(|&thread| thread == chosen),
            preemptions_before: self.nodes.last().map_or(0, Node::preemptions),
            conflicts: !self.reduces,
        });
        Some(chosen)
    }
}

impl Strategy for Bounded {
    fn choose(&mut self, execution: &Execution, enabled: Threads) -> Choice {
        super::chosen(self.pick(execution, enabled))
    }

    fn advance(&mut self, steps: &[Step]) -> Next {
        if self.diverged || steps.len() < self.nodes.len() {
            return Next::Diverged;
        }
        self.note_conflicts(steps);
        while let Some(node) = self.nodes.last_mut() {
            match node.enabled.without(node.tried).first() {
                Some(_) if node.preemptable.is_some() && !node.conflicts => {}
                Some(_) if node.preemptable.is_some() && node.preemptions_before == self.bound => {
                    self.cut = true
                }
                Some(other) => {
                    (node.chosen, node.tried) = (other, node.tried.with(other));
                    return Next::Execution;
                }
                None => {}
            }
            self.nodes.pop();
        }
        Next::Done
    }
}
