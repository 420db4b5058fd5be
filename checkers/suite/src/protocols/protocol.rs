//! What a protocol model is, and how stateright sees one.

use std::fmt::Debug;
use std::hash::Hash;

use linpoint_explore::Progress;
use linpoint_history::Encoding;
use stateright::{Expectation, Model, Property};

/// Threads that each take one atomic step at a time.
pub(super) trait Protocol: Clone + Send + Sync + 'static {
    type State: Clone + Debug + Eq + Hash + Send + Sync;
    /// The sequential model that it implements.
    type Implements: Encoding;

    const THREADS: usize;
    /// The name of the one scenario that its threads play.
    const SCENARIO: &str;
    /// The progress that it claims.
    const PROGRESS: Progress;

    fn implements() -> Self::Implements;
    fn start(&self) -> Self::State;
    /// Takes the thread's next step and says what it did, or gives `None` if it has finished.
    fn step(&self, state: &mut Self::State, thread: usize) -> Option<String>;
    /// What must always hold, and what must sometimes happen so that a pass is not vacuous.
    fn properties() -> Vec<Property<Explored<Self>>>;
}

/// A named protocol as a model of stateright.
#[derive(Clone)]
pub(super) struct Explored<P> {
    pub name: &'static str,
    pub protocol: P,
}

impl<P: Protocol> Explored<P> {
    /// The first property that must always hold and does not hold in `state`.
    pub fn broken_in(&self, state: &P::State) -> Option<&'static str> {
        let is_broken = |property: &Property<Self>| {
            property.expectation == Expectation::Always && !(property.condition)(self, state)
        };
        P::properties().into_iter().find(is_broken).map(|property| property.name)
    }
}

impl<P: Protocol> Model for Explored<P> {
    type State = P::State;
    /// The thread that takes a step.
    type Action = usize;

    fn init_states(&self) -> Vec<P::State> {
        vec![self.protocol.start()]
    }

    fn actions(&self, _state: &P::State, actions: &mut Vec<usize>) {
        actions.extend(0..P::THREADS);
    }

    fn next_state(&self, state: &P::State, thread: usize) -> Option<P::State> {
        // There is nothing to learn beyond a broken property, and there may be no end.
        if self.broken_in(state).is_some() {
            return None;
        }
        let mut next = state.clone();
        self.protocol.step(&mut next, thread)?;
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        P::properties()
    }

    fn format_action(&self, thread: &usize) -> String {
        format!("thread {thread}")
    }
}
