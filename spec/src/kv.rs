use std::collections::BTreeMap;
use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Part, Reply};

/// Keys that each hold a string, at first the empty one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Kv<K> {
    /// Only strings that are not empty, so that equal states compare equal.
    texts: BTreeMap<K, String>,
}

/// An operation on a [`Kv`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum KvOp<K> {
    /// Returns the key's string.
    Get(K),
    /// Replaces the key's string.
    Put(K, String),
    /// Adds to the end of the key's string.
    Append(K, String),
}

impl<K> KvOp<K> {
    /// The key that it works on.
    pub fn key(&self) -> &K {
        let (Self::Get(key) | Self::Put(key, _) | Self::Append(key, _)) = self;
        key
    }
}

impl<K> Kv<K> {
    /// A store in which every key holds the empty string.
    pub fn new() -> Self {
        Self { texts: BTreeMap::new() }
    }
}

impl<K> Default for Kv<K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Element> Kv<K> {
    fn append(&mut self, key: &K, text: &str) -> Reply<String> {
        if !text.is_empty() {
            self.texts.entry(key.clone()).or_default().push_str(text);
        }
        Reply::Done
    }
}

impl<K: Element> Model for Kv<K> {
    type Op = KvOp<K>;
    type Ret = Reply<String>;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        match op {
            KvOp::Get(key) => Reply::Item(Some(self.texts.get(key).cloned().unwrap_or_default())),
            KvOp::Put(key, text) => {
                self.texts.remove(key);
                self.append(key, text)
            }
            KvOp::Append(key, text) => self.append(key, text),
        }
    }

    fn is_read_only(op: &Self::Op, _ret: Option<&Self::Ret>) -> bool {
        matches!(op, KvOp::Get(_))
    }

    fn part(op: &Self::Op) -> Option<Part> {
        Some(Part::of(op.key()))
    }
}

impl<K: Debug> Display for Kv<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.texts)
    }
}
