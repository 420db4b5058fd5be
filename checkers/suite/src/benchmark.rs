//! A container as something that the workloads of `linpoint-measure` can act on.
//!
//! This module is public only for that crate, and may change with it.

use linpoint_containers::{Error, Settings};

/// What a workload asks of a container. Each action comes with a random number, from which the
/// worker takes its key, index or value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Looks up a key or an index.
    Read,
    /// Adds a value or a key.
    Add,
    /// Removes a value or a key.
    Remove,
    /// Changes words in place.
    Write {
        /// How many it changes at once, if the container can change several.
        words: usize,
    },
    /// Inserts a value in the middle.
    ShiftUp,
    /// Erases a value in the middle.
    ShiftDown,
}

/// Which actions a container has, and so which workloads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    /// It adds values, and removes one of its own choice.
    Pool,
    /// It adds, removes and reads by key.
    Keyed,
    /// It writes its only word.
    OneWord,
    /// It writes up to [`Interface::MOST_WORDS`] words at once.
    ManyWords,
    /// It has every action, by index or at its end.
    Indexed,
}

impl Interface {
    /// The most words in one [`Action::Write`].
    pub const MOST_WORDS: usize = 8;
}

/// One thread's handle. It performs an action with a random number, and says whether it succeeded.
pub type Worker = Box<dyn FnMut(Action, usize) -> bool + Send>;

/// A new, empty container.
pub struct Workers {
    /// A worker for each thread. The container is dropped with the last.
    pub workers: Vec<Worker>,
    /// What must run on a thread of its own meanwhile. It returns once the workers are dropped.
    pub helper: Option<Box<dyn FnOnce() + Send>>,
}

/// Makes a container for a number of threads.
pub type OpenWorkers = fn(usize, Settings) -> Result<Workers, Error>;

/// How a container is measured.
#[derive(Clone, Copy, Debug)]
pub struct Benchmark {
    /// The actions that its workers can perform.
    pub interface: Interface,
    /// Makes it on the `Native` platform, as it ships.
    pub native: OpenWorkers,
    /// Makes it on the `Metered` platform.
    pub metered: OpenWorkers,
    /// How many additions fill it before the clock starts.
    pub filling: usize,
    /// Whether it heeds the setting `backoff`.
    pub backs_off: bool,
    /// Whether it heeds the setting `reclaim_quantum`.
    pub frees_in_quanta: bool,
}

impl Benchmark {
    /// For a container that starts empty, backs off and frees in quanta.
    pub(crate) fn new(interface: Interface, native: OpenWorkers, metered: OpenWorkers) -> Self {
        Self { interface, native, metered, filling: 0, backs_off: true, frees_in_quanta: true }
    }

    pub(crate) fn filled_with(self, filling: usize) -> Self {
        Self { filling, ..self }
    }

    pub(crate) fn without_backoff(self) -> Self {
        Self { backs_off: false, ..self }
    }

    pub(crate) fn without_quanta(self) -> Self {
        Self { frees_in_quanta: false, ..self }
    }
}

impl Workers {
    /// Takes a handle for each thread, on which `act` performs the actions.
    ///
    /// `act` is not a function pointer, so that an action costs only the call of the boxed worker.
    pub(crate) fn new<H: Send + 'static>(
        threads: usize,
        take_handle: impl Fn() -> Result<H, Error>,
        act: impl Fn(&mut H, Action, usize) -> bool + Copy + Send + 'static,
    ) -> Result<Self, Error> {
        let mut workers: Vec<Worker> = Vec::new();
        for _ in 0..threads {
            let mut handle = take_handle()?;
            workers.push(Box::new(move |action, number| act(&mut handle, action, number)));
        }
        Ok(Self { workers, helper: None })
    }

    pub(crate) fn with_helper(self, helper: impl FnOnce() + Send + 'static) -> Self {
        Self { helper: Some(Box::new(helper)), ..self }
    }
}

/// Ends an action that is not in the container's [`Interface`].
#[cold]
#[track_caller]
pub(crate) fn not_in_interface() -> ! {
    unreachable!("no workload of this container has this action")
}
