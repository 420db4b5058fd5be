use crate::Error;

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
    /// How many spare descriptors a thread keeps before it offers the rest to the others.
    pub pool_limit: usize,
    /// A thread that announces every operation, so that tests can set the slow path against the
    /// fast one. Threads are numbered from 0 in the order of their handles.
    pub slow_thread: Option<usize>,
}

impl Settings {
    /// The settings with which every rare path is taken as soon as it can be.
    pub fn smallest() -> Self {
        Self { retry_limit: 0, help_delay: 0, scan_threshold: 1, pool_limit: 0, slow_thread: None }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::check_range("scan_threshold", self.scan_threshold, 1, 1 << 30)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            retry_limit: 32,
            help_delay: 32,
            scan_threshold: 64,
            pool_limit: 1024,
            slow_thread: None,
        }
    }
}
