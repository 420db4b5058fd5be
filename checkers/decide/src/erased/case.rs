//! A history and its model, for the methods that work on any [`Model`].

use std::borrow::Cow;
use std::hash::BuildHasher;

use linpoint_history::History;
use linpoint_history::erased::{Spans, Timeline};
use linpoint_spec::{Model, Part};
use rustc_hash::FxBuildHasher;

use super::states::{States, states_of};
use crate::Linearized;
use crate::confirm::gives_recorded_results;

/// What is to be decided: when the operations ran, and what they mean.
#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    pub timeline: Timeline<'a>,
    pub operations: &'a dyn Operations,
}

impl<'a> Case<'a> {
    /// The same operations, in the order of the stamps in `spans`.
    pub fn restamped(self, spans: &'a dyn Spans) -> Self {
        Self { timeline: self.timeline.restamped(spans), ..self }
    }
}

/// What the model says about a history's operations, by their indices.
pub(crate) trait Operations: Sync {
    /// The memory that they take.
    fn bytes(&self) -> usize;

    /// Whether the operation changes nothing with its recorded result, or if pending with any.
    fn is_read_only(&self, index: usize) -> bool;

    fn part(&self, index: usize) -> Option<Part>;

    /// A hash of the operation and its arguments.
    fn hash_call(&self, index: usize) -> u64;

    /// Whether two are the same operation with the same arguments.
    fn are_equal_calls(&self, first: usize, second: usize) -> bool;

    /// A fresh set of states, which holds only the model's first.
    fn states(&self) -> Box<dyn States + '_>;

    /// The typed half of the plain check. It does not go through [`States`], as the search does.
    fn give_recorded_results(&self, order: &[Linearized]) -> bool;
}

/// A model and a history with their types.
pub(crate) struct Typed<'a, M: Model> {
    pub model: Cow<'a, M>,
    pub history: Cow<'a, History<M>>,
}

impl<'a, M: Model> Typed<'a, M> {
    pub fn new(model: &'a M, history: &'a History<M>) -> Self {
        Self { model: Cow::Borrowed(model), history: Cow::Borrowed(history) }
    }

    pub fn case(&self) -> Case<'_> {
        Case { timeline: self.history.timeline(), operations: self }
    }

    fn op(&self, index: usize) -> &M::Op {
        &self.history.operations()[index].op
    }
}

impl<M: Model> Operations for Typed<'_, M> {
    fn bytes(&self) -> usize {
        size_of_val(self.history.operations())
    }

    fn is_read_only(&self, index: usize) -> bool {
        let operation = &self.history.operations()[index];
        M::is_read_only(&operation.op, operation.result())
    }

    fn part(&self, index: usize) -> Option<Part> {
        M::part(self.op(index))
    }

    fn hash_call(&self, index: usize) -> u64 {
        FxBuildHasher.hash_one(self.op(index))
    }

    fn are_equal_calls(&self, first: usize, second: usize) -> bool {
        self.op(first) == self.op(second)
    }

    fn states(&self) -> Box<dyn States + '_> {
        states_of::<M>(&self.model, self.history.operations().into())
    }

    fn give_recorded_results(&self, order: &[Linearized]) -> bool {
        gives_recorded_results::<M>(&self.model, &self.history, order)
    }
}
