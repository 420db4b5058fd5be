//! The places that the search need not visit again. Keys are compared whole, never by hash alone.

use std::hash::{Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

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

pub(super) struct Memo<M> {
    progress: IndexSet<Taken, FxBuildHasher>,
    states: IndexSet<M, FxBuildHasher>,
    /// By progress and state, the smallest sets of pending operations that led there.
    visits: FxHashMap<(u32, u32), SmallVec<[Used; 1]>>,
    bytes: usize,
}

impl<M: Clone + Eq + Hash> Memo<M> {
    pub fn new() -> Self {
        Self {
            progress: IndexSet::default(),
            states: IndexSet::default(),
            visits: FxHashMap::default(),
            bytes: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether this progress and state were reached before with a subset of `used`.
    /// That visit had every choice that this one has.
    pub fn covers(&self, taken: &[u32], state: &M, used: &Used) -> bool {
        // Progress first: on a walk that never turns back, no state is ever hashed.
        let earlier = || {
            let progress = self.progress.get_index_of(taken)? as u32;
            self.visits.get(&(progress, self.states.get_index_of(state)? as u32))
        };
        earlier().is_some_and(|earlier| earlier.iter().any(|earlier| earlier.is_subset_of(used)))
    }

    /// The number under which [`Memo::insert`] knows this progress.
    pub fn progress(&mut self, taken: &[u32]) -> u32 {
        let number = self.progress.get_index_of(taken).unwrap_or_else(|| {
            self.bytes += 128 + size_of_val(taken);
            self.progress.insert_full(taken.into()).0
        });
        number as u32
    }

    /// Records a visit, and returns false if an earlier one covers it.
    pub fn insert(&mut self, progress: u32, state: &M, used: &Used) -> bool {
        let state = self.states.get_index_of(state).unwrap_or_else(|| {
            self.bytes += 48 + estimated_bytes(state);
            self.states.insert_full(state.clone()).0
        });
        let earlier = self.visits.entry((progress, state as u32)).or_default();
        if earlier.iter().any(|earlier| earlier.is_subset_of(used)) {
            return false;
        }
        earlier.retain(|earlier| !used.is_subset_of(earlier));
        earlier.push(used.clone());
        self.bytes += 128 + size_of_val(&used.0[..]);
        true
    }
}

/// A model cannot say how large it is, but what it feeds to a hasher grows as it does.
pub(crate) fn estimated_bytes(state: &impl Hash) -> usize {
    struct Scale(usize);

    impl Hasher for Scale {
        fn write(&mut self, bytes: &[u8]) {
            self.0 += bytes.len();
        }

        fn finish(&self) -> u64 {
            self.0 as u64
        }
    }

    // A B-tree's first node is allocated whole, however little it holds.
    const SMALLEST_ALLOCATION: usize = 512;
    let mut scale = Scale(0);
    state.hash(&mut scale);
    2 * size_of_val(state) + SMALLEST_ALLOCATION + 2 * scale.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, PartialEq, Eq)]
    struct Colliding(u8);

    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, _state: &mut H) {}
    }

    #[test]
    fn states_whose_hashes_collide_stay_apart() {
        let mut memo = Memo::new();
        let progress = memo.progress(&[1, 2]);
        assert!(memo.insert(progress, &Colliding(1), &Used::default()));
        assert!(memo.covers(&[1, 2], &Colliding(1), &Used::default()));
        assert!(!memo.covers(&[1, 2], &Colliding(2), &Used::default()));
    }

    #[test]
    fn a_visit_covers_only_those_that_used_more() {
        let used = |pending: &[u32]| {
            let mut used = Used::default();
            pending.iter().for_each(|&pending| used.toggle(pending));
            used
        };
        let mut memo = Memo::new();
        let progress = memo.progress(&[0]);
        memo.insert(progress, &0, &used(&[1, 70]));
        assert!(memo.covers(&[0], &0, &used(&[1, 2, 70])));
        assert!(!memo.covers(&[0], &0, &used(&[1])));
        assert!(!memo.covers(&[0], &0, &used(&[1, 6])));
    }
}
