//! How the operations of registers and maps overwrite and observe each other.

use linpoint_history::Scalar;
use linpoint_spec::{Kv, KvOp, Map, MapOp, Model, Register, RegisterOp, Reply};

use crate::erased::states::OperationOf;

/// A model in which each key holds one content, which some operations replace without a look.
#[derive(Clone)]
pub(crate) struct Cell<M: Model> {
    pub is_blind: fn(&M::Op) -> bool,
    /// Whether the second, which is not blind, could have its result because of the first's effect.
    pub may_observe: fn(&M::Op, &OperationOf<M>) -> bool,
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
