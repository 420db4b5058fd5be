//! What must be known about a model to derive its scenarios.

use linpoint_spec::Model;

use super::scenario::Scenario;

/// Who makes a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caller {
    /// The thread.
    pub thread: usize,
    /// A positive number that no other call of the scenario has, for values that must be told
    /// apart.
    pub fresh: u64,
    /// The keys to work on are the numbers from 1 to this.
    pub keys: u64,
}

/// A model from which scenarios can be derived.
pub trait Workload: Model {
    /// Every kind of call that is worth making in this state, on every key.
    fn calls(&self, caller: Caller) -> Vec<Self::Op>;

    /// Calls that each would add one element. The first that the subject accepts, and that
    /// leads to a new state, builds the starts.
    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        let mut calls = self.calls(caller);
        calls.retain(|op| {
            let mut after = self.clone();
            after.apply(op);
            after != *self
        });
        calls
    }

    /// Calls that show the whole state, if it has at most `elements` elements and `keys` keys.
    fn observers(&self, elements: usize, keys: u64) -> Vec<Self::Op>;

    /// Scenarios for this model's own hazards, beyond those that every model gets.
    fn own_scenarios(&self) -> Vec<Scenario<Self::Op>> {
        Vec::new()
    }
}
