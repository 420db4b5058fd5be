//! The built-in models, and what the decider knows about each beyond its behaviour.

use std::fmt::Display;

use linpoint_history::{Encoding, History, Operation, Scalar, Value};
use linpoint_spec::{
    AccessorMap, Counter, Deque, Keyed, Kv, Map, Mcas, MultiRegister, Mutex, MutexOp,
    PriorityQueue, Queue, Register, Set, SetOp, Stack, Vector,
};

use crate::Algorithm;
use crate::erased::known::TypedKnown;
use crate::knowledge::Knowledge;
use crate::knowledge::by_value::by_value;
use crate::knowledge::cell::Cell;
use crate::knowledge::words::Words;
use crate::monitors::{collection, kv, register, set};
use crate::witness::removals;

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

/// Something to be done for each built-in model.
#[doc(hidden)]
pub trait ModelVisitor {
    /// Does it for `M`.
    fn visit<M: Decidable + Display>(&mut self);
}

/// The table of the models that a file can name, in the order in which messages list them.
/// It is generic, so a crate that does not call it compiles none of them.
#[doc(hidden)]
pub fn visit_built_in_models(visitor: &mut impl ModelVisitor) {
    visitor.visit::<Register<Value>>();
    visitor.visit::<MultiRegister<Value, Value>>();
    visitor.visit::<Mutex>();
    visitor.visit::<Counter>();
    visitor.visit::<Mcas<Value>>();
    visitor.visit::<Stack<Value>>();
    visitor.visit::<Queue<Value>>();
    visitor.visit::<Deque<Value>>();
    visitor.visit::<PriorityQueue<Value>>();
    visitor.visit::<Set<Value>>();
    visitor.visit::<Map<Value, Value>>();
    visitor.visit::<AccessorMap<Value, Value>>();
    visitor.visit::<Kv<Value>>();
    visitor.visit::<Vector<Value>>();
}

impl<V: Scalar> Decidable for Stack<V> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge {
            monitor: Some((Algorithm::StackMonitor, collection::stack)),
            removable: |model, history, _| {
                by_value(model.is_empty(), history, collection::stack_role)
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
                by_value(model.is_empty(), history, collection::queue_role)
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
                by_value(model.is_empty(), history, collection::priority_role)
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
                by_value(model.is_empty(), history, collection::deque_role)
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
impl<K: Scalar, V: Scalar> Decidable for AccessorMap<K, V> {}
impl<V: Scalar + Default> Decidable for Mcas<V> {}
impl<V: Scalar> Decidable for Vector<V> {}
impl<K: Scalar, V: Scalar> Decidable for MultiRegister<K, V> {}

impl<K: Scalar, M: Decidable> Decidable for Keyed<K, M> {
    fn knowledge() -> Knowledge<Self> {
        Knowledge { removable: of_one_key, ..Knowledge::default() }
    }
}

/// What the inner model can remove, once only one key is left.
fn of_one_key<K: Scalar, M: Decidable>(
    model: &Keyed<K, M>,
    history: &History<Keyed<K, M>>,
    in_real_time: bool,
) -> Vec<Vec<usize>> {
    if *model != Keyed::new(model.initial().clone()) {
        return Vec::new();
    }
    let mut only_key = None;
    let mut inner = Vec::with_capacity(history.len());
    for operation in history.operations() {
        let Operation { thread, line, op: (ref key, ref op), call, ref returned } = *operation;
        if *only_key.get_or_insert(key) != key {
            return Vec::new();
        }
        inner.push(Operation { thread, line, op: op.clone(), call, returned: returned.clone() });
    }
    let Ok(inner) = History::new(inner) else { return Vec::new() };
    removals::groups(&TypedKnown::new(model.initial(), &inner, M::knowledge()), in_real_time)
}
