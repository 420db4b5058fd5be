//! What the generator needs to know about each model.

use linpoint_history::{Scalar, Value};
use linpoint_spec::{
    AccessorMap, AccessorMapOp, Counter, CounterOp, Deque, DequeOp, Kv, KvOp, Map, MapOp, Model,
    PriorityQueue, PriorityQueueOp, Queue, QueueOp, Register, RegisterOp, Set, SetOp, Stack,
    StackOp, Vector, VectorOp,
};

use crate::Scenario;

/// Who makes a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caller {
    /// The thread.
    pub thread: usize,
    /// A positive number that no other call of the scenario has, for values that must be told apart.
    pub fresh: u64,
    /// The keys to work on are the numbers from 1 to this.
    pub keys: u64,
}

impl Caller {
    fn keys<K: Sample>(self) -> impl Iterator<Item = K> {
        (1..=self.keys).map(K::sample)
    }
}

/// A model from which scenarios can be derived.
pub trait Workload: Model {
    /// Every kind of call that is worth making in this state, on every key.
    fn calls(&self, caller: Caller) -> Vec<Self::Op>;

    /// Calls that each would add one element. The first that the subject accepts, and that
    /// leads to a new state, builds the starts.
    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        let changes_state = |op: &Self::Op| {
            let mut after = self.clone();
            after.apply(op);
            after != *self
        };
        self.calls(caller).into_iter().filter(changes_state).collect()
    }

    /// Calls that show the whole state, if it has at most `elements` elements and `keys` keys.
    fn observers(&self, elements: usize, keys: u64) -> Vec<Self::Op>;

    /// Scenarios for this model's own hazards, beyond those that every model gets.
    fn own_scenarios(&self) -> Vec<Scenario<Self::Op>> {
        Vec::new()
    }
}

/// A type of values or keys that scenarios can make up.
pub trait Sample: Scalar {
    /// The value for a number. Different small numbers give different values, in the same order.
    fn sample(number: u64) -> Self;
}

macro_rules! integer_samples {
    ($($integer:ty),*) => {$(
        impl Sample for $integer {
            fn sample(number: u64) -> Self {
                number as Self
            }
        }
    )*};
}

integer_samples!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl Sample for Value {
    fn sample(number: u64) -> Self {
        number.into()
    }
}

impl Sample for String {
    fn sample(number: u64) -> Self {
        format!("v{number:02}")
    }
}

impl<V: Sample> Workload for Stack<V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        vec![StackOp::Push(V::sample(caller.fresh)), StackOp::Pop, StackOp::Peek]
    }

    fn observers(&self, elements: usize, _keys: u64) -> Vec<Self::Op> {
        vec![StackOp::Pop; elements + 1]
    }
}

impl<V: Sample> Workload for Queue<V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        vec![QueueOp::Enqueue(V::sample(caller.fresh)), QueueOp::Dequeue, QueueOp::Peek]
    }

    fn observers(&self, elements: usize, _keys: u64) -> Vec<Self::Op> {
        vec![QueueOp::Dequeue; self.capacity().map_or(elements, |most| elements.min(most)) + 1]
    }
}

impl<V: Sample> Workload for Deque<V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        use DequeOp::{PeekBack, PeekFront, PopBack, PopFront, PushBack, PushFront};
        let value = V::sample(caller.fresh);
        vec![PushBack(value.clone()), PushFront(value), PopFront, PopBack, PeekFront, PeekBack]
    }

    fn observers(&self, elements: usize, _keys: u64) -> Vec<Self::Op> {
        // Enough at each end, for a subject that has only one.
        [DequeOp::PopFront, DequeOp::PopBack].into_iter().cycle().take(2 * (elements + 1)).collect()
    }
}

impl<V: Sample> Workload for PriorityQueue<V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        // Fresh numbers grow. Scrambling their low bits lets a later push be the smaller one too.
        vec![
            PriorityQueueOp::Push(V::sample(caller.fresh ^ 5)),
            PriorityQueueOp::Pop,
            PriorityQueueOp::Peek,
        ]
    }

    fn observers(&self, elements: usize, _keys: u64) -> Vec<Self::Op> {
        vec![PriorityQueueOp::Pop; elements + 1]
    }
}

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

impl<K: Sample> Workload for Set<K> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        caller
            .keys()
            .flat_map(|key: K| {
                [SetOp::Insert(key.clone()), SetOp::Remove(key.clone()), SetOp::Contains(key)]
            })
            .collect()
    }

    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        vec![SetOp::Insert(K::sample(caller.fresh))]
    }

    fn observers(&self, _elements: usize, keys: u64) -> Vec<Self::Op> {
        // The removals show a key that is in the structure twice.
        let keys = || (1..=keys).map(K::sample);
        keys().map(SetOp::Remove).chain(keys().map(SetOp::Contains)).collect()
    }
}

impl<K: Sample, V: Sample> Workload for Map<K, V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        use MapOp::{Get, Insert, Put, Remove, Replace, Swap, Take};
        let new = || V::sample(caller.fresh);
        let on_key = |key: K| {
            let (old, key) = (self.get(&key).cloned().unwrap_or_else(new), || key.clone());
            [
                Put(key(), new()),
                Insert(key(), new()),
                Get(key()),
                Remove(key()),
                Swap(key(), new()),
                Take(key()),
                Replace(key(), old, new()),
            ]
        };
        caller.keys().flat_map(on_key).collect()
    }

    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        [MapOp::Put, MapOp::Insert, MapOp::Swap]
            .map(|add| add(K::sample(caller.fresh), V::sample(caller.fresh)))
            .into()
    }

    fn observers(&self, _elements: usize, keys: u64) -> Vec<Self::Op> {
        (1..=keys)
            .map(K::sample)
            .flat_map(|key| [MapOp::Get(key.clone()), MapOp::Remove(key.clone()), MapOp::Get(key)])
            .collect()
    }
}

impl<K: Sample, V: Sample> Workload for AccessorMap<K, V> {
    /// A thread is the holder of its own accessors.
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        use AccessorMapOp::{Access, Get, Insert, Release, Remove};
        let on_key = |key: K| {
            let use_it = if self.is_held(&key, caller.thread) { Release } else { Access };
            [
                Insert(key.clone(), V::sample(caller.fresh)),
                Remove(key.clone()),
                use_it(key.clone(), caller.thread),
                Get(key),
            ]
        };
        caller.keys().flat_map(on_key).collect()
    }

    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        vec![AccessorMapOp::Insert(K::sample(caller.fresh), V::sample(caller.fresh))]
    }

    fn observers(&self, _elements: usize, keys: u64) -> Vec<Self::Op> {
        (1..=keys)
            .map(K::sample)
            .flat_map(|key| {
                [AccessorMapOp::Get, AccessorMapOp::Remove, AccessorMapOp::Get]
                    .map(|op| op(key.clone()))
            })
            .collect()
    }

    /// A release against each call, from a start at which thread 0 holds an accessor.
    fn own_scenarios(&self) -> Vec<Scenario<Self::Op>> {
        use AccessorMapOp::{Access, Get, Insert, Release, Remove};
        let key = || K::sample(1);
        let against = |(name, rival): (&str, Vec<_>)| {
            let setup = vec![Insert(key(), V::sample(1)), Access(key(), 0)];
            Scenario::new(format!("in use: release | {name}"), vec![vec![Release(key(), 0)], rival])
                .after(setup)
        };
        let insert = Insert(key(), V::sample(21));
        let rivals = [
            ("remove", vec![Remove(key())]),
            ("insert", vec![insert]),
            ("get", vec![Get(key())]),
            ("access; release", vec![Access(key(), 1), Release(key(), 1)]),
        ];
        rivals.map(against).into()
    }
}

impl<K: Sample> Workload for Kv<K> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        let text = || String::sample(caller.fresh);
        caller
            .keys()
            .flat_map(|key: K| {
                [KvOp::Put(key.clone(), text()), KvOp::Append(key.clone(), text()), KvOp::Get(key)]
            })
            .collect()
    }

    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        [KvOp::Put, KvOp::Append]
            .map(|add| add(K::sample(caller.fresh), String::sample(caller.fresh)))
            .into()
    }

    fn observers(&self, _elements: usize, keys: u64) -> Vec<Self::Op> {
        (1..=keys).map(K::sample).map(KvOp::Get).collect()
    }
}

impl<V: Sample> Workload for Vector<V> {
    /// Indexed calls go to the first place and the last, where they meet the calls at the tail.
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        let new = || V::sample(caller.fresh);
        let mut places = vec![0, self.items().len().saturating_sub(1)];
        places.dedup();
        let at_place = |index: usize| {
            let old = self.items().get(index).cloned().unwrap_or_else(new);
            [
                VectorOp::At(index),
                VectorOp::Cwrite(index, old, new()),
                VectorOp::InsertAt(index, new()),
                VectorOp::EraseAt(index),
            ]
        };
        [VectorOp::Push(new()), VectorOp::Pop, VectorOp::Len, VectorOp::Map(V::sample(2), new())]
            .into_iter()
            .chain(places.into_iter().flat_map(at_place))
            .collect()
    }

    fn observers(&self, elements: usize, _keys: u64) -> Vec<Self::Op> {
        // An insertion at a later index adds nothing to an empty vector, and so was not counted.
        [VectorOp::Len].into_iter().chain((0..elements + 3).map(VectorOp::At)).collect()
    }
}
