//! The same parsed histories as `porcupine-rs` takes them, with the cheapest states that it allows.

use std::collections::BTreeMap;

use linpoint_history::{History, Value};
use linpoint_spec::{Kv, KvOp, Model, Register, RegisterOp, Reply};
use porcupine_rs::Operation;

pub trait Peer<M: Model>: porcupine_rs::Model {
    fn op(op: &M::Op, result: Option<&M::Ret>) -> Self::Op;

    /// A pending operation returns after all others, where it can have no visible effect.
    fn convert(history: &History<M>) -> Vec<Operation<Self>> {
        let kept = history
            .operations()
            .iter()
            .filter(|operation| !operation.is_pending() || !M::is_read_only(&operation.op, None));
        kept.map(|operation| Operation {
            client_id: Some(operation.thread),
            call_time: operation.call as i64,
            return_time: i64::try_from(operation.end()).unwrap_or(i64::MAX),
            op: Self::op(&operation.op, operation.result()),
            metadata: None,
        })
        .collect()
    }
}

#[derive(Clone)]
pub struct Etcd;

impl porcupine_rs::Model for Etcd {
    type State = Option<i64>;
    type Op = (RegisterOp<i64>, Option<Reply<i64>>);
    type Metadata = ();

    fn init() -> Option<i64> {
        None
    }

    fn step(state: &Option<i64>, (op, recorded): &Self::Op) -> (bool, Option<i64>) {
        let mut register = Register::new(*state);
        let found = register.apply(op);
        (recorded.as_ref().is_none_or(|recorded| *recorded == found), register.value().copied())
    }
}

impl Peer<Register<i64>> for Etcd {
    fn op(op: &RegisterOp<i64>, result: Option<&Reply<i64>>) -> Self::Op {
        (op.clone(), result.cloned())
    }
}

#[derive(Clone)]
pub struct KeyValue;

impl porcupine_rs::Model for KeyValue {
    type State = String;
    type Op = (KvOp<Value>, Option<Reply<String>>);
    type Metadata = ();

    fn partition_operations(history: &[Operation<Self>]) -> Vec<Vec<Operation<Self>>> {
        let mut by_key = BTreeMap::<_, Vec<_>>::new();
        history.iter().for_each(|operation| {
            by_key.entry(operation.op.0.key()).or_default().push(operation.clone())
        });
        by_key.into_values().collect()
    }

    fn init() -> String {
        String::new()
    }

    fn step(state: &String, op: &Self::Op) -> (bool, String) {
        match op {
            (KvOp::Get(_), Some(Reply::Item(Some(found)))) if found != state => {
                (false, String::new())
            }
            (KvOp::Get(_), _) => (true, state.clone()),
            (KvOp::Put(_, text), _) => (true, text.clone()),
            (KvOp::Append(_, text), _) => (true, [state, text].map(String::as_str).concat()),
        }
    }
}

impl Peer<Kv<Value>> for KeyValue {
    fn op(op: &KvOp<Value>, result: Option<&Reply<String>>) -> Self::Op {
        (op.clone(), result.cloned())
    }
}
