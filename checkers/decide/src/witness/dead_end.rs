//! How far a witness can be put in order, and why it can go no further.

use std::collections::HashSet;

use linpoint_history::{Consistency, History};
use linpoint_spec::Model;

use crate::quiescence::in_busy_periods;
use crate::{Decider, Linearized, Witness};

/// One bit stands for each operation.
const MOST_OPERATIONS: usize = 128;
const MOST_STATES: usize = 100_000;

/// A longest legal beginning of a witness.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeadEnd<Ret> {
    /// The beginning.
    pub order: Vec<Linearized>,
    /// Each completed operation that is left, and what keeps it from being next.
    pub obstacles: Vec<(usize, Obstacle<Ret>)>,
}

/// Why an operation cannot come next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle<Ret> {
    /// The operation at this index must come before it.
    After(usize),
    /// The model would give one of these results, and it gave another.
    WouldReturn(Vec<Ret>),
}

struct Walk<M: Model> {
    history: History<M>,
    /// For each operation, those that must come before it.
    earlier: Vec<u128>,
    visited: HashSet<(u128, M)>,
    order: Vec<Linearized>,
    longest: (Vec<Linearized>, u128, M),
}

fn outcomes<M: Model>(state: &M, op: &M::Op) -> impl Iterator<Item = (M::Ret, M)> {
    (0..state.outcomes(op)).map(move |outcome| {
        let mut after = state.clone();
        (after.apply_outcome(op, outcome), after)
    })
}

impl<M: Model> Walk<M> {
    fn extend(&mut self, done: u128, state: &M) {
        if self.visited.len() >= MOST_STATES || !self.visited.insert((done, state.clone())) {
            return;
        }
        if self.order.len() > self.longest.0.len() {
            self.longest = (self.order.clone(), done, state.clone());
        }
        for index in 0..self.history.len() {
            if done >> index & 1 == 1 || self.earlier[index] & !done != 0 {
                continue;
            }
            let operation = self.history.operations()[index].clone();
            for (outcome, (result, after)) in outcomes(state, &operation.op).enumerate() {
                if operation.result().is_none_or(|given| *given == result) {
                    self.order.push(Linearized { index, outcome });
                    self.extend(done | 1 << index, &after);
                    self.order.pop();
                }
            }
        }
    }
}

impl Decider {
    /// Puts as much of a witness in a legal order as can be. `None` if it is too large to go through.
    pub fn dead_end<M: Model>(
        &self,
        model: &M,
        history: &History<M>,
        witness: &Witness,
    ) -> Option<DeadEnd<M::Ret>> {
        let indices =
            Some(&witness.operations).filter(|indices| indices.len() <= MOST_OPERATIONS)?;
        let history = match self.consistency {
            Consistency::Quiescent => in_busy_periods(history).select(indices),
            _ => history.select(indices),
        };
        let thread = |index: usize| history.operations()[index].thread;
        let binds = |first, second| {
            history.precedes(first, second)
                && (self.consistency != Consistency::Sequential || thread(first) == thread(second))
        };
        let earlier = (0..history.len())
            .map(|second| {
                (0..history.len())
                    .filter(|&first| binds(first, second))
                    .map(|first| 1 << first)
                    .sum()
            })
            .collect();
        let mut walk = Walk {
            history,
            earlier,
            visited: HashSet::new(),
            order: Vec::new(),
            longest: (Vec::new(), 0, model.clone()),
        };
        walk.extend(0, model);
        let (order, done, state) = &walk.longest;
        let left = walk
            .history
            .operations()
            .iter()
            .enumerate()
            .filter(|(index, operation)| done >> index & 1 == 0 && !operation.is_pending());
        let obstacles = left.map(|(index, operation)| match walk.earlier[index] & !done {
            0 => (
                indices[index],
                Obstacle::WouldReturn(
                    outcomes(state, &operation.op).map(|(result, _)| result).collect(),
                ),
            ),
            waits_for => {
                (indices[index], Obstacle::After(indices[waits_for.trailing_zeros() as usize]))
            }
        });
        let order =
            order.iter().map(|step| Linearized { index: indices[step.index], ..*step }).collect();
        Some(DeadEnd { order, obstacles: obstacles.collect() })
            .filter(|end| walk.visited.len() < MOST_STATES && !end.obstacles.is_empty())
    }
}
