use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Part};

/// A map whose values are used in place. A key cannot be removed while anyone holds its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AccessorMap<K, V> {
    /// Each value with the numbers of those who hold it.
    pairs: BTreeMap<K, (V, BTreeSet<usize>)>,
}

/// An operation on an [`AccessorMap`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AccessorMapOp<K, V> {
    /// Returns the key's value.
    Get(K),
    /// Sets the key's value if it has none, and says whether it did.
    Insert(K, V),
    /// Removes the key unless its value is held.
    Remove(K),
    /// Returns the key's value, which this holder then holds.
    Access(K, usize),
    /// Ends this holder's hold, and says whether it had one.
    Release(K, usize),
}

/// The result of an operation on an [`AccessorMap`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AccessorReply<V> {
    /// A value, or the lack of one.
    Item(Option<V>),
    /// Success or failure.
    Flag(bool),
    /// The key was removed.
    Removed,
    /// The key stays, because its value is held.
    InUse,
    /// There was no such key to remove.
    Absent,
}

impl<K, V> AccessorMapOp<K, V> {
    /// The key that it works on.
    pub fn key(&self) -> &K {
        let (Self::Get(key)
        | Self::Insert(key, _)
        | Self::Remove(key)
        | Self::Access(key, _)
        | Self::Release(key, _)) = self;
        key
    }
}

impl<K: Element, V> AccessorMap<K, V> {
    /// An empty map.
    pub fn new() -> Self {
        Self { pairs: BTreeMap::new() }
    }

    /// Whether this holder holds the key's value.
    pub fn is_held(&self, key: &K, holder: usize) -> bool {
        self.pairs.get(key).is_some_and(|(_, holders)| holders.contains(&holder))
    }
}

impl<K: Element, V> Default for AccessorMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Element, V: Element> Model for AccessorMap<K, V> {
    type Op = AccessorMapOp<K, V>;
    type Ret = AccessorReply<V>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        use AccessorMapOp::{Access, Get, Insert, Release, Remove};
        use AccessorReply::{Absent, Flag, InUse, Item, Removed};
        match (op, self.pairs.get_mut(op.key())) {
            (Get(_) | Access(..), None) => Item(None),
            (Get(_), Some((value, _))) => Item(Some(value.clone())),
            (Access(_, holder), Some((value, holders))) => {
                holders.insert(*holder);
                Item(Some(value.clone()))
            }
            (Release(_, holder), pair) => {
                Flag(pair.is_some_and(|(_, holders)| holders.remove(holder)))
            }
            (Insert(..), Some(_)) => Flag(false),
            (Insert(key, value), None) => {
                Flag(self.pairs.insert(key.clone(), (value.clone(), BTreeSet::new())).is_none())
            }
            (Remove(_), Some((_, holders))) if !holders.is_empty() => InUse,
            (Remove(key), _) => self.pairs.remove(key).map_or(Absent, |_| Removed),
        }
    }

    fn is_read_only(op: &Self::Op, ret: Option<&Self::Ret>) -> bool {
        use AccessorReply::{Absent, Flag, InUse, Item};
        matches!(op, AccessorMapOp::Get(_))
            || matches!(ret, Some(Item(None) | Flag(false) | InUse | Absent))
    }

    fn part(op: &Self::Op) -> Option<Part> {
        Some(Part::of(op.key()))
    }
}

impl<K: Debug, V: Debug> Display for AccessorMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.pairs)
    }
}
