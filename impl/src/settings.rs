use crate::{Backoff, Error};

/// When a container takes its rare paths. Every setting gives the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// How many attempts of an operation may fail before it is announced. With 0, every one is.
    pub retry_limit: usize,
    /// How many operations a thread starts between two looks at the announcement table.
    pub help_delay: usize,
    /// How many blocks a thread retires before it scans the hazard pointers to free them.
    pub scan_threshold: usize,
    /// How many retired blocks a thread frees at a time, or 0 for all that are due. It frees a quantum
    /// after each operation and in place of backing off, and one more for each scan that it is behind.
    pub reclaim_quantum: usize,
    /// How many spare descriptors a thread keeps before it offers the rest to the others.
    pub pool_limit: usize,
    /// The slots in each inner array of a hash map or table: a power of two.
    pub node_width: usize,
    /// The slots that a vector, or the first array of a hash map or table, begins with: a power of two.
    pub initial_capacity: usize,
    /// How a thread waits, to let the others get on.
    pub backoff: Backoff,
    /// A thread that announces every operation, so that tests can set the slow path against the
    /// fast one. Threads are numbered from 0 in the order of their handles.
    pub slow_thread: Option<usize>,
}

impl Settings {
    /// The settings with which every rare path is taken as soon as it can be.
    pub fn smallest() -> Self {
        Self {
            retry_limit: 0,
            help_delay: 0,
            scan_threshold: 1,
            reclaim_quantum: 0,
            pool_limit: 0,
            node_width: 2,
            initial_capacity: 2,
            backoff: Backoff::None,
            slow_thread: None,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::check_range("scan_threshold", self.scan_threshold, 1, 1 << 30)?;
        for (name, found, most) in [
            ("node_width", self.node_width, 1 << 16),
            ("initial_capacity", self.initial_capacity, 1 << 28),
        ] {
            Error::check_range(name, found, 2, most)?;
            found.is_power_of_two().then_some(()).ok_or(Error::NotPowerOfTwo { name, found })?;
        }
        Ok(())
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            retry_limit: 32,
            help_delay: 32,
            scan_threshold: 64,
            reclaim_quantum: 0,
            pool_limit: 1024,
            node_width: 16,
            initial_capacity: 64,
            backoff: Backoff::None,
            slow_thread: None,
        }
    }
}
