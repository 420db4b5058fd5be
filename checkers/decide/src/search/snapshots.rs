//! Copies of the model's state at the search's open choices.
//!
//! A copy for every choice would take the history's length times the state's size. So older copies
//! are thinned out, and a missing one is made again by replaying from the one before it.

use crate::erased::states::{Slot, States};

/// How many copies are kept at each spacing: this many in a row, then every second, and so on.
const RUN: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Snapshot {
    pub depth: usize,
    pub state: Slot,
}

#[derive(Default)]
pub(super) struct Snapshots {
    /// By depth, which ascends.
    kept: Vec<Snapshot>,
}

impl Snapshots {
    pub fn len(&self) -> usize {
        self.kept.len()
    }

    /// Copies the state for the deepest choice so far. The copy at depth 0 is always kept.
    #[inline]
    pub fn push(&mut self, depth: usize, states: &mut dyn States, state: Slot) {
        self.kept.push(Snapshot { depth, state: states.copy(state) });
        if depth.is_multiple_of(RUN) {
            self.thin_out(depth, states);
        }
    }

    fn thin_out(&mut self, deepest: usize, states: &mut dyn States) {
        let is_spare = |older: &mut Snapshot| {
            let spacing = ((deepest - older.depth) / RUN).next_power_of_two();
            !older.depth.is_multiple_of(spacing)
        };
        for spare in self.kept.extract_if(.., is_spare) {
            states.release(spare.state);
        }
    }

    /// Forgets the copies at `depth` and deeper.
    #[inline]
    pub fn truncate(&mut self, depth: usize, states: &mut dyn States) {
        while let Some(deeper) = self.kept.pop_if(|kept| kept.depth >= depth) {
            states.release(deeper.state);
        }
    }

    #[inline]
    pub fn deepest(&self) -> Snapshot {
        *self.kept.last().expect("an open choice has a copy at or before it")
    }
}

#[cfg(test)]
mod tests {
    use linpoint_spec::Counter;

    use super::*;
    use crate::erased::states::states_of;

    #[test]
    fn a_million_choices_keep_a_few_hundred_copies() {
        let mut states = states_of(&Counter::default(), Vec::new().into());
        let mut snapshots = Snapshots::default();
        for depth in 0..1_000_000 {
            snapshots.push(depth, &mut *states, Slot::FIRST);
        }
        assert!(snapshots.len() < 500, "{}", snapshots.len());
        snapshots.truncate(999_000, &mut *states);
        assert!(snapshots.deepest().depth > 998_900);
        snapshots.truncate(1, &mut *states);
        assert_eq!(snapshots.deepest().depth, 0);
    }
}
