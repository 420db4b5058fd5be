//! States of a model, kept in one typed list so that none needs an allocation of its own.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash, Hasher};

use linpoint_history::Operation;
use linpoint_spec::Model;
use rustc_hash::FxBuildHasher;

/// Where a state is kept, until it is released.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(u32);

impl Slot {
    /// The slot that holds the model's first state to begin with.
    pub const FIRST: Self = Self(0);
}

/// What a completed operation would do if it came next.
pub(crate) enum Prospect {
    /// It may change the state, in this many ways.
    Write { outcomes: u32 },
    /// It changes nothing, and gives its recorded result with this outcome.
    FittingRead { outcome: u32 },
    /// It changes nothing, and cannot give its recorded result.
    MisfitRead,
}

/// States of one model, and the operations of one history by their indices.
///
/// An operation *fits* if it gives its recorded result. A pending one always fits.
pub(crate) trait States: Send {
    fn copy(&mut self, state: Slot) -> Slot;

    /// Makes `target` equal to `source`, which is another slot.
    fn overwrite(&mut self, target: Slot, source: Slot);

    fn release(&mut self, state: Slot);

    fn equal(&self, first: Slot, second: Slot) -> bool;

    fn hash(&self, state: Slot) -> u64;

    /// An estimate of the memory that the state holds.
    fn bytes(&self, state: Slot) -> usize;

    /// How many legal outcomes the operation has in this state.
    fn outcomes(&self, state: Slot, index: u32) -> u32;

    /// Performs the operation in place, and says whether it fits.
    fn apply(&mut self, state: Slot, index: u32, outcome: u32) -> bool;

    /// The state after the operation, in a new slot, if the operation fits.
    fn successor(&mut self, state: Slot, index: u32, outcome: u32) -> Option<Slot>;

    /// Looks at a completed operation, and leaves the state as it is.
    fn prospect(&mut self, state: Slot, index: u32) -> Prospect;
}

pub(crate) type OperationOf<M> = Operation<<M as Model>::Op, <M as Model>::Ret>;

/// States for these operations, with a copy of `model` in [`Slot::FIRST`].
pub(crate) fn states_of<'a, M: Model>(
    model: &M,
    operations: Cow<'a, [OperationOf<M>]>,
) -> Box<dyn States + 'a> {
    let mut slots = Slots { entries: Vec::with_capacity(USUAL_SLOTS), first_free: None };
    slots.insert(model.clone());
    Box::new(TypedStates { operations, slots })
}

/// Enough for the short histories of a scenario.
const USUAL_SLOTS: usize = 8;

enum Entry<M> {
    Held(M),
    Free { next: Option<Slot> },
}

struct Slots<M> {
    entries: Vec<Entry<M>>,
    first_free: Option<Slot>,
}

#[cold]
fn used_after_release() -> ! {
    unreachable!("a slot is not used after its release")
}

impl<M> Slots<M> {
    fn get(&self, slot: Slot) -> &M {
        let Entry::Held(state) = &self.entries[slot.0 as usize] else { used_after_release() };
        state
    }

    fn get_mut(&mut self, slot: Slot) -> &mut M {
        let Entry::Held(state) = &mut self.entries[slot.0 as usize] else { used_after_release() };
        state
    }

    #[inline]
    fn insert(&mut self, state: M) -> Slot {
        let Some(slot) = self.first_free else {
            let number =
                u32::try_from(self.entries.len()).expect("fewer than 2^32 states are held");
            self.entries.push(Entry::Held(state));
            return Slot(number);
        };
        let entry = &mut self.entries[slot.0 as usize];
        let Entry::Free { next } = *entry else { used_after_release() };
        self.first_free = next;
        *entry = Entry::Held(state);
        slot
    }
}

struct TypedStates<'a, M: Model> {
    operations: Cow<'a, [OperationOf<M>]>,
    slots: Slots<M>,
}

#[inline]
fn fits<M: Model>(state: &mut M, operation: &OperationOf<M>, outcome: u32) -> bool {
    let found = state.apply_outcome(&operation.op, outcome as usize);
    operation.result().is_none_or(|recorded| *recorded == found)
}

impl<M: Model> States for TypedStates<'_, M> {
    fn copy(&mut self, state: Slot) -> Slot {
        let copy = self.slots.get(state).clone();
        self.slots.insert(copy)
    }

    fn overwrite(&mut self, target: Slot, source: Slot) {
        match self.slots.entries.get_disjoint_mut([target.0 as usize, source.0 as usize]) {
            Ok([Entry::Held(target), Entry::Held(source)]) => target.clone_from(source),
            _ => used_after_release(),
        }
    }

    fn release(&mut self, state: Slot) {
        self.slots.entries[state.0 as usize] = Entry::Free { next: self.slots.first_free };
        self.slots.first_free = Some(state);
    }

    fn equal(&self, first: Slot, second: Slot) -> bool {
        self.slots.get(first) == self.slots.get(second)
    }

    fn hash(&self, state: Slot) -> u64 {
        FxBuildHasher.hash_one(self.slots.get(state))
    }

    fn bytes(&self, state: Slot) -> usize {
        estimated_bytes(self.slots.get(state))
    }

    fn outcomes(&self, state: Slot, index: u32) -> u32 {
        self.slots.get(state).outcomes(&self.operations[index as usize].op) as u32
    }

    fn apply(&mut self, state: Slot, index: u32, outcome: u32) -> bool {
        fits(self.slots.get_mut(state), &self.operations[index as usize], outcome)
    }

    fn successor(&mut self, state: Slot, index: u32, outcome: u32) -> Option<Slot> {
        let mut next = self.slots.get(state).clone();
        if !fits(&mut next, &self.operations[index as usize], outcome) {
            return None;
        }
        Some(self.slots.insert(next))
    }

    fn prospect(&mut self, state: Slot, index: u32) -> Prospect {
        let operation = &self.operations[index as usize];
        let state = self.slots.get_mut(state);
        let outcomes = state.outcomes(&operation.op) as u32;
        if !M::is_read_only(&operation.op, operation.result()) {
            return Prospect::Write { outcomes };
        }
        for outcome in 0..outcomes {
            // With another result than the recorded one, the operation might change the state.
            let is_fitting = if M::is_read_only(&operation.op, None) {
                fits(state, operation, outcome)
            } else {
                fits(&mut state.clone(), operation, outcome)
            };
            if is_fitting {
                return Prospect::FittingRead { outcome };
            }
        }
        Prospect::MisfitRead
    }
}

/// A model cannot say how large it is, but what it feeds to a hasher grows as it does.
fn estimated_bytes(state: &impl Hash) -> usize {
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
    use linpoint_spec::{Counter, CounterOp};

    use super::*;

    #[test]
    fn a_released_slot_is_used_again_and_the_others_keep_their_states() {
        let add = Operation { thread: 0, line: 1, op: CounterOp::Add(1), call: 0, returned: None };
        let mut states = states_of(&Counter::default(), vec![add].into());
        let one = states.successor(Slot::FIRST, 0, 0).unwrap();
        let two = states.successor(one, 0, 0).unwrap();
        states.release(one);
        let zero = states.copy(Slot::FIRST);
        assert_eq!(zero, one);
        assert!(states.equal(zero, Slot::FIRST));
        assert!(!states.equal(zero, two));
    }
}
