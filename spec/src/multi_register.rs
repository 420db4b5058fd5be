use std::collections::BTreeMap;
use std::fmt::{self, Debug, Display};

use crate::{Element, Model};

/// Named registers that a transaction reads and writes in one step.
///
/// An operation is a list of steps, and it returns what its reads saw, in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MultiRegister<K, V> {
    initial: Option<V>,
    /// Only registers that differ from `initial`, so that equal states compare equal.
    changed: BTreeMap<K, Option<V>>,
}

/// One step of a transaction on a [`MultiRegister`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TxnStep<K, V> {
    /// Reads a register.
    Read(K),
    /// Writes a register.
    Write(K, Option<V>),
}

impl<K, V> MultiRegister<K, V> {
    /// Registers that each hold `initial`.
    pub fn new(initial: Option<V>) -> Self {
        Self { initial, changed: BTreeMap::new() }
    }

    /// What a register holds before it is written.
    pub fn initial(&self) -> Option<&V> {
        self.initial.as_ref()
    }
}

impl<K: Element, V: Element> Model for MultiRegister<K, V> {
    type Op = Vec<TxnStep<K, V>>;
    type Ret = Vec<Option<V>>;

    fn apply(&mut self, txn: &Self::Op) -> Self::Ret {
        let mut reads = Vec::new();
        for step in txn {
            match step {
                TxnStep::Read(key) => {
                    reads.push(self.changed.get(key).unwrap_or(&self.initial).clone());
                }
                TxnStep::Write(key, value) if *value == self.initial => {
                    self.changed.remove(key);
                }
                TxnStep::Write(key, value) => {
                    self.changed.insert(key.clone(), value.clone());
                }
            }
        }
        reads
    }

    fn is_read_only(txn: &Self::Op, _ret: Option<&Self::Ret>) -> bool {
        txn.iter().all(|step| matches!(step, TxnStep::Read(_)))
    }
}

impl<K: Debug, V: Debug> Display for MultiRegister<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.changed)
    }
}
