//! The places that the search need not visit again. Keys are compared whole, never by hash alone.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::erased::distinct::Distinct;
use crate::erased::states::{Slot, States};

/// Estimates of what the tables take for each entry, beyond its contents.
const BYTES_PER_PROGRESS: usize = 128;
const BYTES_PER_STATE: usize = 48;
const BYTES_PER_VISIT: usize = 128;

/// A set of pending operations, one bit each.
#[derive(Clone, Default)]
pub(super) struct Used(SmallVec<[u64; 1]>);

impl Used {
    pub fn contains(&self, pending: u32) -> bool {
        self.0.get(pending as usize / 64).is_some_and(|word| word >> (pending % 64) & 1 == 1)
    }

    pub fn toggle(&mut self, pending: u32) {
        let word = pending as usize / 64;
        if self.0.len() <= word {
            self.0.resize(word + 1, 0);
        }
        self.0[word] ^= 1 << (pending % 64);
    }

    fn is_subset_of(&self, other: &Self) -> bool {
        self.0.iter().enumerate().all(|(word, bits)| bits & !other.0.get(word).unwrap_or(&0) == 0)
    }
}

/// How many operations of each chain are taken.
type Taken = SmallVec<[u32; 8]>;

#[derive(Default)]
pub(super) struct Memo {
    progress: IndexSet<Taken, FxBuildHasher>,
    distinct: Distinct,
    /// By progress and state, the smallest sets of pending operations that led there.
    visits: FxHashMap<(u32, Slot), SmallVec<[Used; 1]>>,
    bytes: usize,
}

impl Memo {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether this progress and state were reached before with a subset of `used`.
    /// That visit had every choice that this one has.
    pub fn covers(&self, taken: &[u32], states: &dyn States, state: Slot, used: &Used) -> bool {
        // Progress comes first, so that a walk that never turns back hashes no state.
        let Some(progress) = self.progress.get_index_of(taken) else { return false };
        let Some(state) = self.distinct.find(states, state) else { return false };
        let Some(visits) = self.visits.get(&(progress as u32, state)) else { return false };
        visits.iter().any(|earlier| earlier.is_subset_of(used))
    }

    /// The number under which [`Memo::insert`] knows this progress.
    pub fn progress(&mut self, taken: &[u32]) -> u32 {
        if let Some(number) = self.progress.get_index_of(taken) {
            return number as u32;
        }
        self.bytes += BYTES_PER_PROGRESS + size_of_val(taken);
        let (number, _) = self.progress.insert_full(Taken::from_slice(taken));
        number as u32
    }

    /// Records a visit, and returns false if an earlier one covers it.
    pub fn insert(
        &mut self,
        progress: u32,
        states: &mut dyn States,
        state: Slot,
        used: &Used,
    ) -> bool {
        let kept = self.distinct.intern(states, state);
        if kept.is_new {
            self.bytes += BYTES_PER_STATE + states.bytes(state);
        }
        let earlier = self.visits.entry((progress, kept.slot)).or_default();
        if earlier.iter().any(|earlier| earlier.is_subset_of(used)) {
            return false;
        }
        earlier.retain(|earlier| !used.is_subset_of(earlier));
        earlier.push(Used(SmallVec::from_slice(&used.0)));
        self.bytes += BYTES_PER_VISIT + size_of_val(&used.0[..]);
        true
    }
}

#[cfg(test)]
mod tests {
    use std::hash::{Hash, Hasher};

    use linpoint_history::Operation;
    use linpoint_spec::Model;

    use super::*;
    use crate::erased::states::states_of;

    /// A counter whose states all have the same hash.
    #[derive(Clone, PartialEq, Eq)]
    struct Colliding(u8);

    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, _state: &mut H) {}
    }

    impl Model for Colliding {
        type Op = ();
        type Ret = ();

        fn apply(&mut self, _increment: &()) {
            self.0 += 1;
        }
    }

    fn colliding_states() -> Box<dyn States> {
        let increment = Operation { thread: 0, line: 1, op: (), call: 0, returned: None };
        states_of(&Colliding(0), vec![increment].into())
    }

    #[test]
    fn states_whose_hashes_collide_stay_apart() {
        let mut states = colliding_states();
        let equal = states.copy(Slot::FIRST);
        let different = states.successor(Slot::FIRST, 0, 0).unwrap();
        let mut memo = Memo::default();
        let progress = memo.progress(&[1, 2]);
        assert!(memo.insert(progress, &mut *states, Slot::FIRST, &Used::default()));
        assert!(memo.covers(&[1, 2], &*states, equal, &Used::default()));
        assert!(!memo.covers(&[1, 2], &*states, different, &Used::default()));
    }

    #[test]
    fn a_visit_covers_only_those_that_used_more() {
        let used = |numbers: &[u32]| {
            let mut used = Used::default();
            for &pending in numbers {
                used.toggle(pending);
            }
            used
        };
        let mut states = colliding_states();
        let mut memo = Memo::default();
        let progress = memo.progress(&[0]);
        memo.insert(progress, &mut *states, Slot::FIRST, &used(&[1, 70]));
        assert!(memo.covers(&[0], &*states, Slot::FIRST, &used(&[1, 2, 70])));
        assert!(!memo.covers(&[0], &*states, Slot::FIRST, &used(&[1])));
        assert!(!memo.covers(&[0], &*states, Slot::FIRST, &used(&[1, 6])));
    }
}
