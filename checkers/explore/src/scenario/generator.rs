//! What the families of scenarios are made of: starts, calls, names and final calls.

use fastrand::Rng;
use linpoint_history::Encoding;
use linpoint_spec::Model;

use super::{Caller, Scenario, Workload};
use crate::Subject;
use crate::subject::OpOf;

/// Pairs work on this many keys: enough for "the same" and "different".
pub(super) const PAIR_KEYS: u64 = 2;
/// The elements of the start "several". They take the keys from 1 to this.
pub(super) const SEVERAL: u64 = 3;

pub(super) struct Start<M: Model> {
    pub name: &'static str,
    pub setup: Vec<M::Op>,
    pub state: M,
}

pub(super) struct Generator<'a, S>(pub &'a S);

pub(super) fn after<M: Model>(state: &M, op: &M::Op) -> M {
    let mut after = state.clone();
    after.apply(op);
    after
}

impl<S: Subject<Model: Workload>> Generator<'_, S> {
    /// Thread `t` has the fresh numbers from `10 * (t + 1) + 1` on, so a value shows its origin.
    pub fn calls(
        &self,
        state: &S::Model,
        thread: usize,
        position: usize,
        keys: u64,
    ) -> Vec<OpOf<S>> {
        let mut calls =
            state.calls(Caller { thread, fresh: (10 * (thread + 1) + position + 1) as u64, keys });
        calls.retain(|op| self.0.accepts(op));
        calls
    }

    pub fn starts(&self) -> Vec<Start<S::Model>> {
        let (mut state, mut setup) = (self.0.model(), Vec::new());
        let mut starts = vec![Start { name: "empty", setup: Vec::new(), state: state.clone() }];
        let mut visited = vec![state.clone()];
        for fresh in 1..=SEVERAL {
            let additions = state.additions(Caller { thread: 0, fresh, keys: SEVERAL });
            let is_new = |op: &OpOf<S>| !visited.contains(&after(&state, op));
            let Some(addition) =
                additions.into_iter().find(|op| self.0.accepts_alone(op) && is_new(op))
            else {
                break;
            };
            state.apply(&addition);
            visited.push(state.clone());
            setup.push(addition);
            if let Some(name) = [(1, "one"), (SEVERAL, "several")]
                .iter()
                .find_map(|&(size, name)| (size == fresh).then_some(name))
            {
                starts.push(Start { name, setup: setup.clone(), state: state.clone() });
            }
        }
        starts
    }

    pub fn scenario(
        &self,
        start: &Start<S::Model>,
        threads: Vec<Vec<OpOf<S>>>,
    ) -> Scenario<OpOf<S>> {
        let spell = |ops: &Vec<OpOf<S>>| {
            ops.iter().map(|op| S::Model::encode_op(op).to_string()).collect::<Vec<_>>().join("; ")
        };
        let name = format!(
            "{}: {}",
            start.name,
            threads.iter().map(spell).collect::<Vec<_>>().join(" | ")
        );
        self.observed(Scenario::new(name, threads).after(start.setup.clone()))
    }

    pub fn observed(&self, scenario: Scenario<OpOf<S>>) -> Scenario<OpOf<S>> {
        // A call that changes nothing in the first state cannot add an element.
        let empty = self.0.model();
        let adds = |op: &&OpOf<S>| !S::Model::is_read_only(op, Some(&empty.clone().apply(op)));
        let elements = scenario.calls().filter(adds).count();
        let mut observers = self.0.model().observers(elements, SEVERAL);
        observers.retain(|op| self.0.accepts_alone(op));
        if observers.is_empty() {
            // The subject has none of the usual ways to show its state, so it gets all that it has.
            observers = self.calls(&empty, 8, 0, SEVERAL);
        }
        scenario.then(observers)
    }
}

/// Draws with 32 bits, so that a seed gives the same scenario on every machine.
pub(super) fn pick<T>(rng: &mut Rng, mut choices: Vec<T>) -> Option<T> {
    (!choices.is_empty()).then(|| choices.swap_remove(rng.u32(..choices.len() as u32) as usize))
}

pub(super) fn additions<S: Subject<Model: Workload>>(subject: &S, count: usize) -> Vec<OpOf<S>> {
    let addition = |fresh| {
        let additions = subject.model().additions(Caller { thread: 0, fresh, keys: SEVERAL });
        additions.into_iter().find(|op| subject.accepts_alone(op))
    };
    (1..).map_while(addition).take(count).collect()
}
