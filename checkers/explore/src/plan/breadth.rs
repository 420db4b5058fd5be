//! How many scenarios are drawn from each family that is too large to be run whole.

/// How many of the longer scenarios a subject gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breadth {
    /// Of [`overtakings`](super::generate::overtakings): one call against two.
    pub overtakings: usize,
    /// Of [`marathons`](super::generate::marathons): one call against many, and two against many.
    pub marathons: [usize; 2],
    /// Of [`triples`](super::generate::triples), unless there are so few that it gets all.
    pub triples: usize,
    /// Of [`random`](super::generate::random) on three threads.
    pub random: usize,
    /// The most calls on each thread of those.
    pub most_calls: usize,
}

impl Breadth {
    /// For every change.
    pub const QUICK: Self =
        Self { overtakings: 36, marathons: [12, 1], triples: 2, random: 6, most_calls: 1 };
    /// For nightly runs.
    pub const FULL: Self =
        Self { overtakings: 72, marathons: [24, 2], triples: 12, random: 12, most_calls: 2 };
}
