//! The depth-first walk over one part of a history. It can be paused, and it does not recurse.

use std::borrow::Cow;
use std::cmp::Reverse;

use linpoint_history::Operation;
use linpoint_spec::Model;

use super::memo::{Memo, Used, estimated_bytes};
use super::order::Order;
use super::snapshots::Snapshots;
use crate::Linearized;

#[derive(Clone, Copy)]
struct Move {
    index: u32,
    outcome: u32,
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    Chain(u32),
    Pending(u32),
}

/// The last move is tried first. This is not generic, so that the sort is compiled once.
fn soonest_return_last(moves: &mut [Move], order: &Order, taken: &[u32]) {
    moves.sort_by_key(|step| match step.source {
        Source::Chain(chain) => {
            Reverse(order.chains[chain as usize][taken[chain as usize] as usize].end)
        }
        Source::Pending(_) => Reverse(u64::MAX),
    });
}

/// A place where more than one move was possible.
struct Choice {
    path_len: usize,
    /// Where its untried moves start in [`Walk::untried`].
    untried_from: usize,
    /// Pending operations are tried only after all completed ones, so that few are used.
    pending_offered: bool,
}

pub(super) type Operations<'a, M> = Cow<'a, [Operation<<M as Model>::Op, <M as Model>::Ret>]>;

pub(super) enum Ending {
    Legal(Vec<Linearized>),
    NoLegalOrder,
}

pub(super) struct Walk<'a, M: Model> {
    operations: Operations<'a, M>,
    order: Order,
    state: M,
    taken: Vec<u32>,
    used: Used,
    left: usize,
    path: Vec<Move>,
    choices: Vec<Choice>,
    untried: Vec<Move>,
    snapshots: Snapshots<M>,
    memo: Memo<M>,
    /// Whether the current place leads nowhere, so that the next step is back at a choice.
    stuck: bool,
}

impl<'a, M: Model> Walk<'a, M> {
    pub fn new(model: &M, operations: Operations<'a, M>, order: Order) -> Self {
        let left = order.chains.iter().map(Vec::len).sum();
        Self {
            operations,
            state: model.clone(),
            taken: vec![0; order.chains.len()],
            order,
            used: Used::default(),
            left,
            path: Vec::with_capacity(left),
            choices: Vec::new(),
            untried: Vec::new(),
            snapshots: Snapshots::new(),
            memo: Memo::new(),
            stuck: false,
        }
    }

    /// Whether it has its own copy of one part, so that its indices are places in that part.
    pub fn is_translated(&self) -> bool {
        matches!(self.operations, Cow::Owned(_))
    }

    /// An estimate of the memory that it holds.
    pub fn bytes(&self) -> usize {
        let per_operation = size_of::<Move>() + size_of::<super::order::Link>();
        self.memo.bytes()
            + self.snapshots.len() * estimated_bytes(&self.state)
            + (self.left + self.path.len()) * per_operation
            + size_of_val(&self.choices[..])
            + size_of_val(&self.untried[..])
    }

    /// Takes up to `steps` steps, and gives the ending if that reaches it.
    pub fn run(&mut self, steps: usize) -> Option<Ending> {
        for _ in 0..steps {
            if !self.stuck && self.left == 0 {
                let linearized = |step: &Move| Linearized {
                    index: step.index as usize,
                    outcome: step.outcome as usize,
                };
                return Some(Ending::Legal(self.path.iter().map(linearized).collect()));
            } else if !self.stuck {
                self.advance();
            } else if self.choices.is_empty() {
                return Some(Ending::NoLegalOrder);
            } else {
                self.try_next_move();
            }
        }
        None
    }

    fn advance(&mut self) {
        let untried_from = self.untried.len();
        if let Some(read) = self.offer_completed() {
            // A read that fits now can be moved to the front of any legal order of the rest.
            self.untried.truncate(untried_from);
            return self.record(read);
        }
        let frontier = self.order.frontier(&self.taken);
        let no_pending = frontier.pending().all(|(number, _)| self.used.contains(number));
        if no_pending && self.untried.len() <= untried_from + 1 {
            let only_move =
                if self.untried.len() > untried_from { self.untried.pop() } else { None };
            self.stuck = !only_move.is_some_and(|only| self.apply(only));
            return;
        }
        // A pending move is entered in the memo when it is offered.
        let after_pending =
            matches!(self.path.last(), Some(Move { source: Source::Pending(_), .. }));
        self.stuck = true;
        if !after_pending && self.memo.covers(&self.taken, &self.state, &self.used) {
            return self.untried.truncate(untried_from);
        }
        soonest_return_last(&mut self.untried[untried_from..], &self.order, &self.taken);
        self.snapshots.push(self.choices.len(), self.state.clone());
        self.choices.push(Choice {
            path_len: self.path.len(),
            untried_from,
            pending_offered: false,
        });
    }

    /// Offers the completed operations that may come next, unless one is a read that fits.
    fn offer_completed(&mut self) -> Option<Move> {
        for (chain, link) in self.order.frontier(&self.taken).completed() {
            let operation = &self.operations[link.index as usize];
            let (op, result) = (&operation.op, operation.result());
            let moves = (0..self.state.outcomes(op) as u32).map(|outcome| Move {
                index: link.index,
                outcome,
                source: Source::Chain(chain),
            });
            if !M::is_read_only(op, result) {
                self.untried.extend(moves);
                continue;
            }
            for read in moves {
                let found = if M::is_read_only(op, None) {
                    self.state.apply_outcome(op, read.outcome as usize)
                } else {
                    self.state.clone().apply_outcome(op, read.outcome as usize)
                };
                if Some(&found) == result {
                    return Some(read);
                }
            }
        }
        None
    }

    /// Offers the pending operations that lead somewhere new.
    ///
    /// All enter the memo before any is followed. That way a state that one pending operation
    /// reaches is never explored again through two.
    fn offer_pending(&mut self) {
        let progress = self.memo.progress(&self.taken);
        self.memo.insert(progress, &self.state, &self.used);
        let offered_from = self.untried.len();
        for (number, pending) in self.order.frontier(&self.taken).pending() {
            if self.used.contains(number)
                || pending.earlier_twin.is_some_and(|twin| !self.used.contains(twin))
            {
                continue;
            }
            let op = &self.operations[pending.index as usize].op;
            self.used.toggle(number);
            for outcome in 0..self.state.outcomes(op) {
                let mut next = self.state.clone();
                next.apply_outcome(op, outcome);
                if next != self.state && self.memo.insert(progress, &next, &self.used) {
                    let source = Source::Pending(number);
                    self.untried.push(Move {
                        index: pending.index,
                        outcome: outcome as u32,
                        source,
                    });
                }
            }
            self.used.toggle(number);
        }
        self.untried[offered_from..].reverse();
    }

    fn try_next_move(&mut self) {
        let depth = self.choices.len() - 1;
        let Choice { untried_from, pending_offered, .. } = self.choices[depth];
        if self.untried.len() == untried_from && pending_offered {
            self.choices.pop();
            return self.snapshots.truncate(depth);
        }
        self.return_to(depth);
        if self.untried.len() == untried_from {
            self.choices[depth].pending_offered = true;
            self.offer_pending();
        } else if let Some(next) = self.untried.pop() {
            self.stuck = !self.apply(next);
        }
    }

    fn return_to(&mut self, depth: usize) {
        for undone in self.path.drain(self.choices[depth].path_len..) {
            match undone.source {
                Source::Chain(chain) => {
                    self.taken[chain as usize] -= 1;
                    self.left += 1;
                }
                Source::Pending(number) => self.used.toggle(number),
            }
        }
        let (kept_depth, state) = self.snapshots.deepest();
        self.state.clone_from(state);
        for depth in kept_depth + 1..=depth {
            for step in &self.path[self.choices[depth - 1].path_len..self.choices[depth].path_len] {
                self.state
                    .apply_outcome(&self.operations[step.index as usize].op, step.outcome as usize);
            }
            self.snapshots.push(depth, self.state.clone());
        }
    }

    /// Makes the move, and says whether it gave the recorded result. If not, the state is spoilt.
    fn apply(&mut self, step: Move) -> bool {
        let operation = &self.operations[step.index as usize];
        let found = self.state.apply_outcome(&operation.op, step.outcome as usize);
        let fits = operation.result().is_none_or(|recorded| *recorded == found);
        if fits {
            self.record(step);
        }
        fits
    }

    fn record(&mut self, step: Move) {
        match step.source {
            Source::Chain(chain) => {
                self.taken[chain as usize] += 1;
                self.left -= 1;
            }
            Source::Pending(number) => self.used.toggle(number),
        }
        self.path.push(step);
    }
}
