//! One slot for each different state, so that states can be compared by their slots.

use hashbrown::HashTable;

use super::states::{Slot, States};

/// States are compared whole, never by hash alone.
#[derive(Default)]
pub(crate) struct Distinct {
    kept: HashTable<Kept>,
}

struct Kept {
    hash: u64,
    slot: Slot,
}

/// The lasting slot of a state.
pub(crate) struct Interned {
    pub slot: Slot,
    pub is_new: bool,
}

impl Distinct {
    /// The lasting slot of the state that equals this one, if there is one yet.
    #[inline]
    pub fn find(&self, states: &dyn States, state: Slot) -> Option<Slot> {
        self.find_hashed(states, state, states.hash(state))
    }

    #[inline]
    fn find_hashed(&self, states: &dyn States, state: Slot, hash: u64) -> Option<Slot> {
        let is_equal = |kept: &Kept| kept.hash == hash && states.equal(kept.slot, state);
        self.kept.find(hash, is_equal).map(|kept| kept.slot)
    }

    /// Keeps a copy of the state, unless an equal one is kept already.
    #[inline]
    pub fn intern(&mut self, states: &mut dyn States, state: Slot) -> Interned {
        let hash = states.hash(state);
        if let Some(slot) = self.find_hashed(states, state, hash) {
            return Interned { slot, is_new: false };
        }
        let slot = states.copy(state);
        self.kept.insert_unique(hash, Kept { hash, slot }, |kept| kept.hash);
        Interned { slot, is_new: true }
    }
}
