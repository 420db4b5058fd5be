//! What the decider knows about each built-in model, beyond its behaviour.

use linpoint_history::{Budget, Encoding, History, Operation, Scalar};
use linpoint_spec::{
    Counter, Deque, Keyed, Kv, Map, Mcas, Model, MultiRegister, Mutex, MutexOp, PriorityQueue,
    Queue, Register, Set, SetOp, Stack, Vector,
};

use crate::monitors::{Stop, collection, kv, register, set};
use crate::witness::removals::{self, Cell};
use crate::witness::sentence::Words;
use crate::{Algorithm, Finding};

/// A model for which the decider can choose a method, and explain a violation.
///
/// An empty `impl` gives the general search, and witnesses that are cut in the ways that are sound
/// for every model.
pub trait Decidable: Encoding {
    #[doc(hidden)]
    fn knowledge() -> Knowledge<Self> {
        Knowledge::default()
    }
}

pub(crate) type OperationOf<M> = Operation<<M as Model>::Op, <M as Model>::Ret>;
type Method<M, R> = fn(&M, &History<M>, &Budget) -> R;
type Monitor<M> = Method<M, Result<(), Stop>>;
type Groups<M> = fn(&M, &History<M>, bool) -> Vec<Vec<usize>>;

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

impl<V: Scalar> Decidable for Stack<V> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            monitor: Some((Algorithm::StackMonitor, collection::stack)),
            removable: |model, history, _| {
                removals::by_value(model.is_empty(), history, collection::stack_role)
            },
            words: Some(Words::STACK),
            ..Knowledge::default()
        }
    }
}

impl<V: Scalar> Decidable for Queue<V> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            monitor: Some((Algorithm::QueueMonitor, collection::queue)),
            sequential_monitor: Some((Algorithm::QueueMonitor, collection::sequential_queue)),
            removable: |model, history, _| {
                removals::by_value(model.is_empty(), history, collection::queue_role)
            },
            words: Some(Words::QUEUE),
            ..Knowledge::default()
        }
    }
}

impl<V: Scalar> Decidable for PriorityQueue<V> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            monitor: Some((Algorithm::PriorityQueueMonitor, collection::priority_queue)),
            removable: |model, history, _| {
                removals::by_value(model.is_empty(), history, collection::priority_role)
            },
            words: Some(Words::PRIORITY_QUEUE),
            ..Knowledge::default()
        }
    }
}

impl<V: Scalar> Decidable for Deque<V> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            removable: |model, history, _| {
                removals::by_value(model.is_empty(), history, collection::deque_role)
            },
            ..Knowledge::default()
        }
    }
}

impl<V: Scalar> Decidable for Register<V> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            monitor: Some((Algorithm::RegisterMonitor, register::register)),
            cell: Some(Cell::register()),
            words: Some(Words::REGISTER),
            ..Knowledge::default()
        }
    }
}

impl<K: Scalar> Decidable for Set<K> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            monitor: Some((Algorithm::SetMonitor, set::set)),
            resets: |model, operation| {
                model.is_empty()
                    && matches!((&operation.op, operation.result()), (SetOp::Remove(_), Some(true)))
            },
            ..Knowledge::default()
        }
    }
}

impl<K: Scalar, V: Scalar> Decidable for Map<K, V> {
    fn knowledge() -> Knowledge<Self> {
        use linpoint_spec::MapOp::{Remove, Take};
        Knowledge {
            cell: Some(Cell::map()),
            resets: |model, operation| {
                model.get(operation.op.key()).is_none()
                    && matches!(operation.op, Remove(_) | Take(_))
            },
            ..Knowledge::default()
        }
    }
}

impl<K: Scalar> Decidable for Kv<K> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            smaller_search: Some(kv::search),
            cell: Some(Cell::kv()),
            ..Knowledge::default()
        }
    }
}

impl Decidable for Mutex {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            resets: |model, operation| {
                *model == Self::default() && operation.op == MutexOp::Release
            },
            ..Knowledge::default()
        }
    }
}

impl Decidable for Counter {}
impl<K: Scalar, V: Scalar> Decidable for linpoint_spec::AccessorMap<K, V> {}
impl<V: Scalar + Default> Decidable for Mcas<V> {}
impl<V: Scalar> Decidable for Vector<V> {}
impl<K: Scalar, V: Scalar> Decidable for MultiRegister<K, V> {}

impl<K: Scalar, M: Decidable> Decidable for Keyed<K, M> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge { removable: removals::of_one_key, ..Knowledge::default() }
    }
}
