//! Which operations may come next.
//!
//! Completed operations are laid out in chains, each of which must be taken in its order. A count
//! for each chain then says which have been taken, in space that follows the concurrency.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use linpoint_history::{History, Operation, sort_by_numbers};
use linpoint_spec::Model;
use rustc_hash::FxHashMap;

pub(super) struct Order {
    pub chains: Vec<Vec<Link>>,
    /// Pending operations, by the stamps of their calls.
    pub pending: Vec<Pending>,
    rule: Rule,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub index: u32,
    call: u64,
    pub end: u64,
}

pub(super) struct Pending {
    pub index: u32,
    call: u64,
    /// An equal operation that can be taken whenever this one can, and so is taken first.
    pub earlier_twin: Option<u32>,
}

enum Rule {
    Stamps,
    /// For each operation, the chains that it waits for and how far they must have come.
    Counts(Vec<Vec<(u32, u32)>>),
}

impl Order {
    pub fn by_stamps<M: Model>(
        operations: &[Operation<M::Op, M::Ret>],
        mut by_call: Vec<u32>,
    ) -> Self {
        let mut order = Self { chains: Vec::new(), pending: Vec::new(), rule: Rule::Stamps };
        sort_by_numbers(&mut by_call, |&index| [operations[index as usize].call]);
        let mut chain_ends = BinaryHeap::<Reverse<(u64, usize)>>::new();
        let mut last_twin = FxHashMap::default();
        for index in by_call {
            let operation = &operations[index as usize];
            let (call, end) = (operation.call, operation.end());
            if !operation.is_pending() {
                let free = chain_ends.peek().is_some_and(|Reverse((end, _))| *end < call);
                let reused = if free { chain_ends.pop() } else { None };
                let chain = reused.map_or(order.chains.len(), |Reverse((_, chain))| chain);
                order.chains.resize_with(order.chains.len().max(chain + 1), Vec::new);
                order.chains[chain].push(Link { index, call, end });
                chain_ends.push(Reverse((end, chain)));
            } else if !M::is_read_only(&operation.op, None) {
                let earlier_twin = last_twin.insert(&operation.op, order.pending.len() as u32);
                order.pending.push(Pending { index, call, earlier_twin });
            }
        }
        order
    }

    pub fn by_seen<M: Model>(history: &History<M>) -> Self {
        Self::by_threads(history, |index, _| {
            (0..).zip(history.seen(index).unwrap_or_default().to_vec()).collect()
        })
    }

    pub fn by_program<M: Model>(history: &History<M>) -> Self {
        Self::by_threads(history, |index, rank| vec![(history.operations()[index].thread, rank)])
    }

    fn by_threads<M: Model>(
        history: &History<M>,
        waits_for: impl Fn(usize, u32) -> Vec<(u32, u32)>,
    ) -> Self {
        let (mut chains, mut pending) = (Vec::new(), Vec::new());
        let mut waits = vec![Vec::new(); history.len()];
        for program in history.by_thread() {
            let mut chain = Vec::new();
            for index in program {
                let operation = &history.operations()[index];
                waits[index] = waits_for(index, chain.len() as u32);
                let (index, call) = (index as u32, operation.call);
                if !operation.is_pending() {
                    chain.push(Link { index, call, end: operation.end() });
                } else if !M::is_read_only(&operation.op, None) {
                    pending.push(Pending { index, call, earlier_twin: None });
                }
            }
            chains.push(chain);
        }
        sort_by_numbers(&mut pending, |pending| [pending.call]);
        Self { chains, pending, rule: Rule::Counts(waits) }
    }

    /// What may come next once `taken` operations of each chain are in the order.
    pub fn frontier<'a>(&'a self, taken: &'a [u32]) -> Frontier<'a> {
        let mut frontier = Frontier { order: self, taken, horizon: u64::MAX };
        if let Rule::Stamps = self.rule {
            frontier.horizon = frontier.heads().map(|(_, link)| link.end).min().unwrap_or(u64::MAX);
        }
        frontier
    }
}

pub(super) struct Frontier<'a> {
    order: &'a Order,
    taken: &'a [u32],
    /// The earliest return among the operations left. Nothing called after it can come next.
    horizon: u64,
}

impl Frontier<'_> {
    fn heads(&self) -> impl Iterator<Item = (u32, &Link)> {
        let chains = (0..).zip(&self.order.chains).zip(self.taken);
        chains.filter_map(|((chain, links), &taken)| Some((chain, links.get(taken as usize)?)))
    }

    fn waits_are_over(&self, index: u32) -> bool {
        match &self.order.rule {
            Rule::Stamps => true,
            Rule::Counts(waits) => waits[index as usize]
                .iter()
                .all(|&(chain, count)| self.taken[chain as usize] >= count),
        }
    }

    /// The completed operations that may come next, with their chains.
    pub fn completed(&self) -> impl Iterator<Item = (u32, &Link)> {
        self.heads()
            .filter(|(_, link)| link.call <= self.horizon && self.waits_are_over(link.index))
    }

    /// The pending operations whose calls have been made, with their numbers among the pending.
    pub fn pending(&self) -> impl Iterator<Item = (u32, &Pending)> {
        let called =
            (0..).zip(&self.order.pending).take_while(|(_, pending)| pending.call <= self.horizon);
        called.filter(|(_, pending)| self.waits_are_over(pending.index))
    }
}
