//! The state of one execution under a systematic engine.
//!
//! Both engines run a scenario's threads as coroutines on one real thread, so the state is a
//! thread-local. Atomics keep their values here. The engines only switch between the threads and,
//! in loom's case, choose the stores that loads see.
//!
//! A *step* is one atomic access and all that its thread does before the next.

pub(crate) mod atomics;
pub(crate) mod calls;
mod commuting;
mod events;
pub(crate) mod memory;
pub(crate) mod panics;
mod probe;
pub(crate) mod threads;
pub(crate) mod weak;

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use linpoint_history::{Phase, Schedule, Turn};
use smallvec::SmallVec;

use crate::strategies::Strategy;
use crate::sync::Path;
use crate::{Fault, MAX_THREADS};
pub(crate) use commuting::Commuting;
use events::{Event, Happening};
use memory::Memory;
use threads::Thread;
use weak::Weak;

pub(crate) type Source = &'static Location<'static>;

/// Something that steps can conflict on: an atomic, a block, a cell, or a part of the runtime.
/// Objects are numbered as they are made, so executions agree on those of a common prefix.
pub(crate) type ObjectId = u32;

/// Object `t` stands for the returns of thread `t`, which every other thread's calls observe.
const ALLOCATOR: ObjectId = MAX_THREADS as ObjectId;
const FENCES: ObjectId = ALLOCATOR + 1;
const FIRST_OBJECT: ObjectId = FENCES + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Touch {
    pub object: ObjectId,
    pub writes: bool,
    /// Whether the step uses the object for its commuting access alone.
    pub commutes: bool,
}

impl Touch {
    /// Whether it conflicts with a read, here or in some other order of the accesses that commute.
    fn may_write(self) -> bool {
        self.writes || self.commutes
    }

    #[inline]
    pub fn may_conflict_with(self, other: Self) -> bool {
        self.object == other.object && (self.may_write() || other.may_write())
    }
}

/// A set of threads, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Threads(u8);

impl Threads {
    pub fn contains(self, thread: usize) -> bool {
        thread < MAX_THREADS && self.0 >> thread & 1 == 1
    }

    pub fn with(self, thread: usize) -> Self {
        Self(self.0 | 1 << thread)
    }

    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn within(self, others: Self) -> Self {
        Self(self.0 & others.0)
    }

    pub fn only(thread: usize) -> Self {
        Self::default().with(thread)
    }

    pub fn first(self) -> Option<usize> {
        (self.0 != 0).then(|| self.0.trailing_zeros() as usize)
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

/// Where in the code an access is, and whether it changed its word. It is the same in every build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Site(u32);

impl Site {
    #[inline]
    fn new(source: Source, changes: bool) -> Self {
        Self(source.line() << 9 ^ source.column() << 1 | u32::from(changes))
    }

    pub fn changes(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A step of the concurrent calls.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    pub thread: usize,
    pub touches: SmallVec<[Touch; 6]>,
    /// The number of the next object when the step began.
    pub first_new_object: ObjectId,
    pub staleness: usize,
    pub site: Site,
    pub commuting: Option<Commuting>,
}

impl Step {
    #[inline]
    fn touch(&mut self, object: ObjectId, writes: bool) {
        match self.touches.iter_mut().find(|touch| touch.object == object) {
            Some(touch) => (touch.writes, touch.commutes) = (touch.may_write() || writes, false),
            None => self.touches.push(Touch { object, writes, commutes: false }),
        }
    }

    /// Only the access that a step begins with is taken to commute, since only that is known beforehand.
    #[inline]
    fn access(&mut self, word: ObjectId, site: Site, commuting: Option<Commuting>) {
        let is_first = std::mem::replace(&mut self.site, site) == Site::default();
        if is_first && commuting.is_some() && self.touches.iter().all(|touch| touch.object != word)
        {
            self.commuting = commuting;
            self.touches.push(Touch { object: word, writes: site.changes(), commutes: true });
        } else {
            self.touch(word, site.changes());
        }
    }
}

pub(crate) enum Mode {
    /// Sequential consistency, with each step chosen by the strategy.
    Interleaved(Rc<RefCell<dyn Strategy>>),
    /// loom chooses.
    Weak(Weak),
}

pub(crate) struct Execution {
    /// Unique in the process, so that an atomic can tell whether it is bound to this execution.
    serial: u64,
    pub mode: Mode,
    pub phase: Phase,
    /// The thread whose code is running.
    pub running: usize,
    pub threads: Vec<Thread>,
    /// How many of the threads make the scenario's calls. The rest are helpers.
    pub callers: usize,
    pub steps: Vec<Step>,
    /// Steps in all phases, and other work that an endless loop might do.
    pub ticks: usize,
    pub step_limit: usize,
    /// The number of the last atomic access, by which reads and changes are dated.
    accesses: usize,
    memory_reads: usize,
    /// How many more accesses a thread that is alone may make before it is watched for a loop.
    unwatched_accesses: usize,
    clock: u64,
    pub memory: Memory,
    events: Vec<Event>,
    pub fault: Option<Fault<ObjectId>>,
    /// Set when the execution is given up. Each thread unwinds at its next step.
    pub stopping: bool,
    /// Whether a thread that seemed to wait for ever was run on, so that schedules may be missing.
    pub forced_a_waiter: bool,
    /// Whether the concurrent calls used any checked type.
    pub instrumented: bool,
}

thread_local! {
    static CURRENT: RefCell<Option<Execution>> = const { RefCell::new(None) };
}

/// Runs `action` on the execution in progress on this thread, if there is one.
#[inline]
pub(crate) fn try_with<R>(action: impl FnOnce(&mut Execution) -> R) -> Option<R> {
    CURRENT.try_with(|current| current.borrow_mut().as_mut().map(action)).ok().flatten()
}

#[inline]
pub(crate) fn with<R>(action: impl FnOnce(&mut Execution) -> R) -> R {
    try_with(action).expect("an execution is in progress")
}

/// Makes `execution` the one in progress, or ends that, and returns the one that was.
pub(crate) fn replace(execution: Option<Execution>) -> Option<Execution> {
    CURRENT.replace(execution)
}

/// What a thread unwinds with when its execution is given up.
struct Abandoned;

/// Leaves the subject's code if the execution is given up, unless the thread is already leaving.
#[inline]
fn unwind_if(stopping: bool) {
    if stopping && !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(Abandoned));
    }
}

impl Execution {
    pub fn new(mode: Mode, callers: usize, step_limit: usize, reuses_addresses: bool) -> Self {
        Self {
            serial: 0,
            mode,
            phase: Phase::Setup,
            running: 0,
            threads: Vec::new(),
            callers,
            steps: Vec::new(),
            ticks: 0,
            step_limit,
            accesses: 0,
            memory_reads: 0,
            unwatched_accesses: 0,
            clock: 0,
            memory: Memory::new(reuses_addresses),
            events: Vec::new(),
            fault: None,
            stopping: false,
            forced_a_waiter: false,
            instrumented: false,
        }
    }

    /// Starts afresh with thread 0 running, and keeps the buffers.
    pub fn reset(&mut self) {
        static SERIALS: AtomicU64 = AtomicU64::new(1);
        self.serial = SERIALS.fetch_add(1, Relaxed);
        (self.phase, self.running, self.ticks, self.accesses, self.clock) =
            (Phase::Setup, 0, 0, 0, 0);
        (self.fault, self.stopping, self.forced_a_waiter, self.instrumented) =
            (None, false, false, false);
        self.threads.resize_with(self.callers, Thread::default);
        self.threads.iter_mut().for_each(Thread::reset);
        self.threads[0].status = threads::Status::Ready;
        (self.memory_reads, self.unwatched_accesses) = (0, atomics::UNWATCHED_ACCESSES);
        self.steps.clear();
        self.events.clear();
        self.memory.reset();
    }

    /// Records the first fault, and gives the execution up.
    pub fn fail(&mut self, fault: Fault<ObjectId>) {
        if !std::mem::replace(&mut self.stopping, true) {
            self.fault = Some(fault);
        }
    }

    #[inline]
    fn tick(&mut self) {
        self.ticks += 1;
        if self.ticks > self.step_limit {
            self.fail(if self.forced_a_waiter {
                Fault::Deadlock
            } else {
                Fault::EndlessLoop(self.step_limit)
            });
        }
    }

    /// Whether half the steps are gone. Rivals whose calls get longer as the structure grows must
    /// then stop, or their work would be taken for an endless loop.
    pub fn is_half_spent(&self) -> bool {
        self.ticks > self.step_limit / 2
    }

    /// The step that the running thread is in, unless it has not yet taken its first.
    #[inline]
    fn current_step(&mut self) -> Option<&mut Step> {
        let in_step = self.phase == Phase::Concurrent && self.threads[self.running].in_step;
        self.steps.last_mut().filter(|_| in_step)
    }

    #[inline]
    fn touch(&mut self, object: ObjectId, writes: bool) {
        if let Some(step) = self.current_step() {
            step.touch(object, writes);
        }
    }

    #[inline]
    fn log(&mut self, happening: Happening, source: Source) {
        if !self.stopping {
            let (thread, phase) = (self.running, self.phase);
            self.events.push(Event {
                thread,
                phase,
                call: self.threads[thread].completed,
                happening,
                source,
            });
        }
    }

    pub fn mark(&mut self, path: Path, thread: Option<usize>, source: Source) {
        self.log(Happening::Mark { path, thread }, source);
    }

    /// The paths that the concurrent calls marked.
    pub fn paths(&self) -> impl Iterator<Item = Path> {
        self.events.iter().filter_map(|event| match event.happening {
            Happening::Mark { path, .. } if event.phase == Phase::Concurrent => Some(path),
            _ => None,
        })
    }

    pub fn schedule(&self) -> Schedule {
        self.steps
            .iter()
            .map(|step| Turn { thread: step.thread, staleness: step.staleness })
            .collect()
    }
}
