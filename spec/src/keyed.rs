use std::collections::BTreeMap;
use std::fmt::{self, Debug, Display};

use crate::{Element, Model, Part};

/// One independent copy of a model for each key. An operation is a key and that model's operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Keyed<K, M> {
    initial: M,
    /// Only copies that differ from `initial`, so that equal states compare equal.
    changed: BTreeMap<K, M>,
}

impl<K, M> Keyed<K, M> {
    /// Copies that each start as `initial`.
    pub fn new(initial: M) -> Self {
        Self { initial, changed: BTreeMap::new() }
    }

    /// The state in which each copy starts.
    pub fn initial(&self) -> &M {
        &self.initial
    }
}

impl<K: Element, M: Model> Model for Keyed<K, M> {
    type Op = (K, M::Op);
    type Ret = M::Ret;

    fn apply(&mut self, op: &Self::Op) -> Self::Ret {
        self.apply_outcome(op, 0)
    }

    fn outcomes(&self, (key, op): &Self::Op) -> usize {
        self.changed.get(key).unwrap_or(&self.initial).outcomes(op)
    }

    fn apply_outcome(&mut self, (key, op): &Self::Op, outcome: usize) -> Self::Ret {
        let mut copy = self.changed.remove(key).unwrap_or_else(|| self.initial.clone());
        let ret = copy.apply_outcome(op, outcome);
        if copy != self.initial {
            self.changed.insert(key.clone(), copy);
        }
        ret
    }

    fn is_read_only((_, op): &Self::Op, ret: Option<&Self::Ret>) -> bool {
        M::is_read_only(op, ret)
    }

    fn part((key, _): &Self::Op) -> Option<Part> {
        Some(Part::of(key))
    }
}

impl<K: Debug, M: Display> Display for Keyed<K, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries(self.changed.iter().map(|(key, state)| (key, fmt::from_fn(|f| state.fmt(f)))))
            .finish()
    }
}
