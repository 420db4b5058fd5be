use std::collections::BTreeMap;
use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Part, Reply};

/// Keys with one value each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Map<K, V> {
    pairs: BTreeMap<K, V>,
}

/// An operation on a [`Map`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MapOp<K, V> {
    /// Returns the key's value.
    Get(K),
    /// Sets the key's value, and returns nothing.
    Put(K, V),
    /// Sets the key's value if it has none, and says whether it did.
    Insert(K, V),
    /// Removes the key, and says whether it was present.
    Remove(K),
    /// Sets the key's value, and returns the previous one.
    Swap(K, V),
    /// Removes the key, and returns its value.
    Take(K),
    /// Replaces the first value by the second, and says whether it did.
    Replace(K, V, V),
}

impl<K, V> MapOp<K, V> {
    /// The key that it works on.
    pub fn key(&self) -> &K {
        match self {
            Self::Get(key) | Self::Remove(key) | Self::Take(key) => key,
            Self::Put(key, _) | Self::Insert(key, _) | Self::Swap(key, _) => key,
            Self::Replace(key, ..) => key,
        }
    }
}

impl<K, V> Map<K, V> {
    /// An empty map.
    pub fn new() -> Self {
        Self { pairs: BTreeMap::new() }
    }
}

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Element, V: Element> Map<K, V> {
    /// The value of a key.
    pub fn get(&self, key: &K) -> Option<&V> {
        self.pairs.get(key)
    }

    fn put_if(&mut self, condition: bool, key: &K, value: &V) -> Reply<V> {
        if condition {
            self.pairs.insert(key.clone(), value.clone());
        }
        Reply::Flag(condition)
    }
}

impl<K: Element, V: Element> Model for Map<K, V> {
    type Op = MapOp<K, V>;
    type Ret = Reply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        match op {
            MapOp::Get(key) => Reply::Item(self.pairs.get(key).cloned()),
            MapOp::Put(key, value) => {
                self.pairs.insert(key.clone(), value.clone());
                Reply::Done
            }
            MapOp::Insert(key, value) => self.put_if(!self.pairs.contains_key(key), key, value),
            MapOp::Remove(key) => Reply::Flag(self.pairs.remove(key).is_some()),
            MapOp::Swap(key, value) => Reply::Item(self.pairs.insert(key.clone(), value.clone())),
            MapOp::Take(key) => Reply::Item(self.pairs.remove(key)),
            MapOp::Replace(key, old, new) => {
                self.put_if(self.pairs.get(key) == Some(old), key, new)
            }
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        match op {
            MapOp::Get(_) => true,
            // A swap that finds nothing still writes.
            MapOp::Put(..) | MapOp::Swap(..) => false,
            _ => ret.is_some_and(Reply::is_refusal),
        }
    }

    fn part(op: &Self::Op) -> Option<Part> {
        Some(Part::of(op.key()))
    }
}

impl<K: Debug, V: Debug> Display for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.pairs)
    }
}
