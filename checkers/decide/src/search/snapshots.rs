//! Copies of the model's state at the search's open choices.
//!
//! A copy for every choice would take the history's length times the state's size. So older copies
//! are thinned out, and a missing one is made again by replaying from the one before it.

/// How many copies are kept at each spacing: this many in a row, then every second, and so on.
const RUN: usize = 32;

pub(super) struct Snapshots<M> {
    /// By depth, which ascends.
    kept: Vec<(usize, M)>,
}

impl<M> Snapshots<M> {
    pub fn new() -> Self {
        Self { kept: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.kept.len()
    }

    /// Adds the copy for the deepest choice so far. The one at depth 0 is always kept.
    pub fn push(&mut self, depth: usize, state: M) {
        self.kept.push((depth, state));
        if depth.is_multiple_of(RUN) {
            self.kept.retain(|&(older, _)| {
                older.is_multiple_of(((depth - older) / RUN).next_power_of_two())
            });
        }
    }

    /// Forgets the copies at `depth` and deeper.
    pub fn truncate(&mut self, depth: usize) {
        while self.kept.pop_if(|(kept, _)| *kept >= depth).is_some() {}
    }

    /// The deepest copy and its depth.
    pub fn deepest(&self) -> (usize, &M) {
        let (depth, state) = self.kept.last().expect("an open choice has a copy at or before it");
        (*depth, state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_million_choices_keep_a_few_hundred_copies() {
        let mut snapshots = Snapshots::new();
        (0..1_000_000).for_each(|depth| snapshots.push(depth, ()));
        assert!(snapshots.len() < 500, "{}", snapshots.len());
        snapshots.truncate(999_000);
        assert!(snapshots.deepest().0 > 998_900);
        snapshots.truncate(1);
        assert_eq!(snapshots.deepest().0, 0);
    }
}
