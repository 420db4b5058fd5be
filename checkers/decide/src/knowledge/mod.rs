//! What the decider may know about a model, beyond its behaviour.

pub(crate) mod by_value;
pub(crate) mod cell;
pub(crate) mod words;

use linpoint_history::{Budget, History};
use linpoint_spec::Model;

use crate::erased::states::OperationOf;
use crate::monitors::Stop;
use crate::{Algorithm, Finding};
use cell::Cell;
use words::Words;

type Method<M, R> = fn(&M, &History<M>, &Budget) -> R;
type Monitor<M> = Method<M, Result<(), Stop>>;
type Groups<M> = fn(&M, &History<M>, bool) -> Vec<Vec<usize>>;

#[derive(Clone)]
pub struct Knowledge<M: Model> {
    pub(crate) monitor: Option<(Algorithm, Monitor<M>)>,
    /// A monitor for sequential consistency. The order that it gives is still to be confirmed.
    pub(crate) sequential_monitor: Option<(Algorithm, Method<M, Option<Finding>>)>,
    /// The general search, on a smaller model that has the same legal orders.
    pub(crate) smaller_search: Option<Method<M, Option<Finding>>>,
    /// Groups of operations that can each be left out of any legal order. It is told whether the
    /// stamps give the order.
    pub(crate) removable: Groups<M>,
    /// How a key's operations overwrite and observe each other.
    pub(crate) cell: Option<Cell<M>>,
    /// Whether a completed operation leaves its key in the first state.
    pub(crate) resets: fn(&M, &OperationOf<M>) -> bool,
    pub(crate) words: Option<Words>,
}

impl<M: Model> Default for Knowledge<M> {
    fn default() -> Self {
        Self {
            monitor: None,
            sequential_monitor: None,
            smaller_search: None,
            removable: |_, _, _| Vec::new(),
            cell: None,
            resets: |_, _| false,
            words: None,
        }
    }
}
