//! Scenarios in which one call faces rivals that never stop.

use linpoint_history::{Encoding, Interference};
use linpoint_spec::Model;

use super::{Caller, Scenario, Workload};
use crate::Subject;
use crate::subject::OpOf;

/// One call on thread 0, against rivals that each make two kinds of call in turn.
pub(crate) struct Siege<Op> {
    pub threads: usize,
    pub setup: Vec<Op>,
    pub call: Op,
    /// Places in the list of the calls that are worth making.
    pub kinds: [usize; 2],
    pub keys: u64,
}

pub(crate) const INTERFERENCES: [Interference; 11] = {
    use Interference::{BeforeWrites, Calls, CallsAndSteps, CallsAndWrites, Random};
    [
        Calls(1),
        CallsAndWrites(1, 1),
        CallsAndWrites(2, 1),
        CallsAndWrites(1, 2),
        BeforeWrites(1),
        Calls(2),
        BeforeWrites(2),
        CallsAndSteps(1, 4),
        CallsAndSteps(0, 5),
        Random(1),
        Random(2),
    ]
};

impl<Op: Clone> Siege<Op> {
    pub fn scenario<S: Subject<Model: Workload<Op = Op>>>(
        &self,
        subject: &S,
        calls_each: usize,
    ) -> Scenario<OpOf<S>> {
        let mut state = subject.model();
        self.setup.iter().for_each(|op| _ = state.apply(op));
        let mut threads = vec![Vec::new(); self.threads];
        threads[0].push(self.call.clone());
        let turns = (0..calls_each)
            .flat_map(|round| (1..self.threads).map(move |thread| (thread, round + thread - 1)));
        for ((thread, turn), fresh) in turns.zip(101..) {
            let mut calls = state.calls(Caller { thread, fresh, keys: self.keys });
            calls.retain(|op| subject.accepts(op));
            let op = calls.swap_remove(self.kinds[turn % 2] % calls.len());
            state.apply(&op);
            threads[thread].push(op);
        }
        Scenario::new(format!("{} under siege", S::Model::encode_op(&self.call)), threads)
            .after(self.setup.clone())
    }
}
