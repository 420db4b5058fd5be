//! Models that hold one value.

use linpoint_spec::{Counter, CounterOp, Register, RegisterOp};

use super::sample::Sample;
use crate::trial::workload::{Caller, Workload};

impl<V: Sample> Workload for Register<V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        let new = Some(V::sample(caller.fresh));
        vec![
            RegisterOp::Write(new.clone()),
            RegisterOp::Read,
            RegisterOp::Cas(self.value().cloned(), new),
        ]
    }

    fn observers(&self, _elements: usize, _keys: u64) -> Vec<Self::Op> {
        vec![RegisterOp::Read]
    }
}

impl Workload for Counter {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        vec![CounterOp::Add(caller.fresh.into()), CounterOp::Read]
    }

    fn observers(&self, _elements: usize, _keys: u64) -> Vec<Self::Op> {
        vec![CounterOp::Read]
    }
}
