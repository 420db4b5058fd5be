//! A violation, cut down to a few operations and explained.
//!
//! Every cut is *sound*: it turns a history that holds into one that holds. So if what is left is
//! violated, that alone shows that the whole history is.

pub(crate) mod dead_end;
pub(crate) mod removals;
pub(crate) mod sentence;

use linpoint_history::{Consistency, History};

use crate::quiescence::in_busy_periods;
use crate::{Decidable, Decider, Verdict};

/// A few operations that cannot be put in a legal order, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// Their indices in the history, ascending.
    pub operations: Vec<usize>,
    /// A sentence with their line numbers.
    pub explanation: String,
}

/// What is left of a history.
struct Remainder<'a, M: Decidable> {
    model: &'a M,
    decider: Decider,
    history: History<M>,
    /// Each operation's index in the whole history.
    indices: Vec<usize>,
}

impl Decider {
    /// Cuts down the operations of a [`Finding::Violated`](crate::Finding::Violated), for as long
    /// as the budget lasts.
    pub fn witness<M: Decidable>(
        &self,
        model: &M,
        history: &History<M>,
        violating: &[usize],
    ) -> Witness {
        let (decider, history) = match self.consistency {
            // Leaving operations out would make new quiet moments, so they are fixed first.
            Consistency::Quiescent => (
                Self { consistency: Consistency::Linearizable, ..*self },
                in_busy_periods(history).select(violating),
            ),
            _ => (*self, history.select(violating)),
        };
        let mut remainder = Remainder { model, decider, history, indices: violating.to_vec() };
        let in_real_time =
            decider.consistency == Consistency::Linearizable && remainder.history.has_clock();
        loop {
            let before = remainder.indices.len();
            // The whole lives of two or three values make a better story than their beginnings.
            if in_real_time && (before > 6 || M::knowledge().words.is_none()) {
                remainder.cut_the_end();
                remainder
                    .keep_if_violated(&removals::after_last_fresh_start(model, &remainder.history));
            }
            remainder.remove_some(removals::reads(&remainder.history));
            remainder.remove_some(removals::groups(model, &remainder.history, in_real_time));
            if remainder.indices.len() == before {
                break;
            }
        }
        let explanation =
            sentence::explain(model, &remainder.history, self.consistency, in_real_time);
        remainder.indices.sort_unstable();
        Witness { operations: remainder.indices, explanation }
    }
}

impl<M: Decidable> Remainder<'_, M> {
    fn violates(&self, history: &History<M>) -> bool {
        self.decider.budget.check(0).is_ok()
            && self.decider.decide(self.model, history).verdict() == Verdict::Violated
    }

    fn become_part(&mut self, history: History<M>, kept: &[usize]) {
        (self.indices, self.history) =
            (kept.iter().map(|&index| self.indices[index]).collect(), history);
    }

    fn keep_if_violated(&mut self, kept: &[usize]) -> bool {
        let smaller = Some(kept)
            .filter(|kept| kept.len() < self.history.len())
            .map(|kept| self.history.select(kept));
        smaller
            .filter(|smaller| self.violates(smaller))
            .map(|smaller| self.become_part(smaller, kept))
            .is_some()
    }

    /// Stops the history at the first return at which it is violated. Calls that are then in
    /// progress become pending, since what explains their results may have been cut off.
    fn cut_the_end(&mut self) {
        let mut returns: Vec<_> = self
            .history
            .operations()
            .iter()
            .filter_map(|operation| Some(operation.returned.as_ref()?.0))
            .collect();
        returns.sort_unstable();
        let holding = returns.partition_point(|&stamp| {
            !self.history.until(stamp).is_some_and(|(earlier, _)| self.violates(&earlier))
        });
        if let Some((earlier, kept)) =
            returns.get(holding).and_then(|&stamp| self.history.until(stamp))
        {
            self.become_part(earlier, &kept);
        }
    }

    /// Removes as many of the groups as it can, in ever smaller runs of them.
    fn remove_some(&mut self, groups: Vec<Vec<usize>>) {
        let (whole, indices) = (self.history.clone(), self.indices.clone());
        let mut removed = vec![false; whole.len()];
        let mut runs = vec![&groups[..]];
        while let Some(run) =
            runs.pop().filter(|run| !run.is_empty() && self.decider.budget.check(0).is_ok())
        {
            run.iter().flatten().for_each(|&index| removed[index] = true);
            let kept: Vec<_> = (0..whole.len()).filter(|&index| !removed[index]).collect();
            let smaller = whole.select(&kept);
            if self.violates(&smaller) {
                (self.history, self.indices) =
                    (smaller, kept.iter().map(|&index| indices[index]).collect());
            } else {
                run.iter().flatten().for_each(|&index| removed[index] = false);
                let (early, late) = run.split_at(run.len() / 2);
                runs.extend([late, early].into_iter().filter(|_| run.len() > 1));
            }
        }
    }
}
