//! Sets of threads.

/// The most threads, helpers included, that the systematic engines can run. loom takes 4.
pub const MAX_THREADS: usize = 8;

/// A set of threads, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Threads(u8);

impl Threads {
    pub const ALL: Self = Self(u8::MAX);

    pub fn only(thread: usize) -> Self {
        Self::default().with(thread)
    }

    pub fn contains(self, thread: usize) -> bool {
        thread < MAX_THREADS && (self.0 >> thread) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn with(self, thread: usize) -> Self {
        Self(self.0 | (1 << thread))
    }

    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn within(self, others: Self) -> Self {
        Self(self.0 & others.0)
    }

    pub fn first(self) -> Option<usize> {
        if self.is_empty() { None } else { Some(self.0.trailing_zeros() as usize) }
    }

    /// `thread` if it is in the set, and otherwise the first that is.
    pub fn preferring(self, thread: usize) -> Option<usize> {
        if self.contains(thread) { Some(thread) } else { self.first() }
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..MAX_THREADS).filter(move |&thread| self.contains(thread))
    }
}

impl FromIterator<usize> for Threads {
    fn from_iter<I: IntoIterator<Item = usize>>(threads: I) -> Self {
        threads.into_iter().fold(Self::default(), Self::with)
    }
}
