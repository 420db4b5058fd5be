//! The operations that can be left out of any legal order, so that it stays legal.

use std::collections::{BTreeMap, BTreeSet};

use linpoint_history::{History, Operation, Scalar, sort_by_numbers};
use linpoint_spec::{Keyed, Kv, KvOp, Map, MapOp, Model, Register, RegisterOp, Reply};

use crate::Decidable;
use crate::decidable::OperationOf;
use crate::monitors::lives::Role;

/// Looking for unobserved writes compares every two operations.
const MOST_TO_COMPARE: usize = 20_000;
const RECENT: usize = 1_000;

/// An operation that changes nothing.
pub(super) fn reads<M: Model>(history: &History<M>) -> Vec<Vec<usize>> {
    let is_read = |&index: &usize| {
        M::is_read_only(&history.operations()[index].op, history.operations()[index].result())
    };
    (0..history.len()).filter(is_read).map(|index| vec![index]).collect()
}

pub(super) fn groups<M: Decidable>(
    model: &M,
    history: &History<M>,
    in_real_time: bool,
) -> Vec<Vec<usize>> {
    let knowledge = M::knowledge();
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    history.operations().iter().enumerate().for_each(|(index, operation)| {
        parts.entry(M::part(&operation.op)).or_default().push(index)
    });
    if parts.len() > 1 && !parts.contains_key(&None) && knowledge.cell.is_none() {
        return parts.into_values().collect();
    }
    match knowledge.cell {
        Some(cell) if history.len() <= MOST_TO_COMPARE => cell.unobserved(history, in_real_time),
        _ => (knowledge.removable)(model, history, in_real_time),
    }
}

/// All the operations on one value of a collection that starts empty. Without it the others keep
/// their order, and an empty collection stays empty; but a full one would not stay full.
pub(crate) fn by_value<M: Model, V: Scalar>(
    starts_empty: bool,
    history: &History<M>,
    role: impl Fn(&OperationOf<M>) -> Role<'_, V>,
) -> Vec<Vec<usize>> {
    let mut groups = indexmap::IndexMap::<_, Vec<_>>::new();
    for (index, operation) in history.operations().iter().enumerate() {
        match role(operation) {
            Role::Refused | Role::Other => return Vec::new(),
            role => role
                .value()
                .into_iter()
                .for_each(|value| groups.entry(value).or_default().push(index)),
        }
    }
    groups.into_values().filter(|_| starts_empty).collect()
}

/// What the inner model can remove, once only one key is left.
pub(crate) fn of_one_key<K: Scalar, M: Decidable>(
    model: &Keyed<K, M>,
    history: &History<Keyed<K, M>>,
    in_real_time: bool,
) -> Vec<Vec<usize>> {
    let operations = history.operations();
    if *model != Keyed::new(model.initial().clone())
        || operations.iter().any(|operation| operation.op.0 != operations[0].op.0)
    {
        return Vec::new();
    }
    let inner = operations.iter().cloned().map(
        |Operation { thread, line, op: (_, op), call, returned }| Operation {
            thread,
            line,
            op,
            call,
            returned,
        },
    );
    History::new(inner.collect())
        .map_or_else(|_| Vec::new(), |inner| groups(model.initial(), &inner, in_real_time))
}

/// The operations after the last one that overlaps no other and makes the past irrelevant.
pub(super) fn after_last_fresh_start<M: Decidable>(model: &M, history: &History<M>) -> Vec<usize> {
    let (operations, knowledge) = (history.operations(), M::knowledge());
    let mut by_call: Vec<_> = (0..history.len()).collect();
    sort_by_numbers(&mut by_call, |&index| [operations[index].call]);
    let (mut start, mut busy_until) = (0, None);
    let one_part =
        operations.iter().all(|operation| M::part(&operation.op) == M::part(&operations[0].op));
    // Where writes can be removed one by one, the recent past is left to that: it explains more.
    let settled = by_call.len().saturating_sub(if knowledge.cell.is_some() { RECENT } else { 0 });
    for (place, pair) in by_call[..settled].windows(2).enumerate().filter(|_| one_part) {
        let operation = &operations[pair[0]];
        if busy_until < Some(operation.call) && operation.end() < operations[pair[1]].call {
            if knowledge.cell.as_ref().is_some_and(|cell| (cell.is_blind)(&operation.op)) {
                start = place;
            } else if (knowledge.resets)(model, operation) {
                start = place + 1;
            }
        }
        busy_until = busy_until.max(Some(operation.end()));
    }
    by_call.split_off(start)
}

/// A model in which each key holds one content, which some operations replace without a look.
pub(crate) struct Cell<M: Model> {
    is_blind: fn(&M::Op) -> bool,
    /// Whether the second, which is not blind, could have its result because of the first's effect.
    may_observe: fn(&M::Op, &OperationOf<M>) -> bool,
}

impl<M: Model> Cell<M> {
    /// Writes that no operation can have observed before a blind write replaced them.
    fn unobserved(&self, history: &History<M>, in_real_time: bool) -> Vec<Vec<usize>> {
        let operations = history.operations();
        let parts: Vec<_> = operations.iter().map(|operation| M::part(&operation.op)).collect();
        let is_unobserved = |&index: &usize| {
            let write = &operations[index];
            let others = || {
                (0..history.len())
                    .filter(|&other| other != index && parts[other] == parts[index])
                    .map(|other| &operations[other])
            };
            let later_blind =
                others().filter(|other| (self.is_blind)(&other.op) && write.end() < other.call);
            let gone_by = later_blind.map(Operation::end).min().unwrap_or(u64::MAX);
            let is_near = |other: &&OperationOf<M>| {
                !in_real_time || (other.end() >= write.call && other.call <= gone_by)
            };
            !M::is_read_only(&write.op, write.result())
                && !others().filter(is_near).any(|other| {
                    !(self.is_blind)(&other.op) && (self.may_observe)(&write.op, other)
                })
        };
        // A stale read is best explained with the write that it returns, so the last such is kept.
        let source = |(index, observer): (usize, &OperationOf<M>)| {
            let could_be = |&other: &usize| {
                let write = &operations[other];
                other != index
                    && parts[other] == parts[index]
                    && write.call <= observer.end()
                    && !M::is_read_only(&write.op, write.result())
                    && (self.may_observe)(&write.op, observer)
            };
            (0..history.len()).filter(could_be).max_by_key(|&other| operations[other].call)
        };
        let observers = operations
            .iter()
            .enumerate()
            .filter(|(_, other)| !other.is_pending() && !(self.is_blind)(&other.op));
        let sources: BTreeSet<_> = observers.filter_map(source).collect();
        (0..history.len())
            .filter(|index| !sources.contains(index) && is_unobserved(index))
            .map(|index| vec![index])
            .collect()
    }
}

/// Whether `other` could have had its result, or if pending an effect, in `state`.
fn fits<M: Model>(mut state: M, other: &OperationOf<M>) -> bool {
    let found = state.apply(&other.op);
    other.result().map_or(!M::is_read_only(&other.op, Some(&found)), |recorded| *recorded == found)
}

impl<V: Scalar> Cell<Register<V>> {
    pub(crate) fn register() -> Self {
        Self {
            is_blind: |op| matches!(op, RegisterOp::Write(_)),
            may_observe: |write, other| match write {
                RegisterOp::Write(new) | RegisterOp::Cas(_, new) => {
                    fits(Register::new(new.clone()), other)
                }
                RegisterOp::Read => false,
            },
        }
    }
}

impl<K: Scalar, V: Scalar> Cell<Map<K, V>> {
    pub(crate) fn map() -> Self {
        Self {
            is_blind: |op| matches!(op, MapOp::Put(..)),
            may_observe: |write, other| {
                let mut after = Map::new();
                if let MapOp::Put(key, new)
                | MapOp::Insert(key, new)
                | MapOp::Swap(key, new)
                | MapOp::Replace(key, _, new) = write
                {
                    after.apply(&MapOp::Put(key.clone(), new.clone()));
                }
                fits(after, other)
            },
        }
    }
}

impl<K: Scalar> Cell<Kv<K>> {
    pub(crate) fn kv() -> Self {
        Self {
            is_blind: |op| matches!(op, KvOp::Put(..)),
            may_observe: |write, other| match (write, other.result()) {
                (KvOp::Put(_, text), Some(Reply::Item(Some(found)))) => found.starts_with(text),
                (KvOp::Append(_, text), Some(Reply::Item(Some(found)))) => found.contains(text),
                _ => false,
            },
        }
    }
}
