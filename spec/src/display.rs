//! Each model's state as a person reads it: a sequence from its bottom or front, a map by key.

use std::fmt::{self, Debug, Display};

use crate::{
    AccessorMap, Counter, Deque, Keyed, Kv, Map, Mcas, MultiRegister, Mutex, PriorityQueue, Queue,
    Register, Set, Stack, Vector,
};

macro_rules! display_field {
    ($($model:ident<$($param:ident),*>.$field:ident;)*) => {$(
        impl<$($param: Debug),*> Display for $model<$($param),*> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{:?}", self.$field)
            }
        }
    )*};
}

display_field! {
    AccessorMap<K, V>.pairs;
    Counter<>.total;
    Deque<V>.items;
    Kv<K>.texts;
    Map<K, V>.pairs;
    Mcas<V>.changed;
    MultiRegister<K, V>.changed;
    PriorityQueue<V>.ascending;
    Queue<V>.items;
    Set<K>.keys;
    Stack<V>.items;
    Vector<V>.items;
}

impl Display for Mutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.held { "held" } else { "free" })
    }
}

impl<V: Debug> Display for Register<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => value.fmt(f),
            None => f.write_str("null"),
        }
    }
}

impl<K: Debug, M: Display> Display for Keyed<K, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries(self.changed.iter().map(|(key, state)| (key, fmt::from_fn(|f| state.fmt(f)))))
            .finish()
    }
}
