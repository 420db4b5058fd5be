//! Whose turn it is: starting, switching, waiting and finishing.

use std::cell::RefCell;
use std::time::Duration;

use corosensei::stack::DefaultStack;
use linpoint_history::Phase;

use super::calls::Started;
use super::events::Happening;
use super::probe::{Course, Probe};
use super::{
    Commuting, Execution, Mode, ObjectId, Source, Step, Threads, panics, try_with, unwind_if, weak,
    with,
};
use crate::Fault;

pub(crate) const STACK_BYTES: usize = 256 << 10;
/// A thread that reads one unchanged word this often in a call is spinning, hint or no hint.
const READS_THAT_MEAN_SPINNING: usize = 48;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Status {
    #[default]
    Absent,
    /// Spawned, and yet to come to its first step.
    Starting,
    Ready,
    /// Spins until another thread changes something that it has read.
    Waiting(Certainty),
    /// Lets the helpers come to rest before the final calls.
    Joining,
    Finished,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Certainty {
    /// The code says that it cannot go on.
    Declared,
    /// It looks so, but the loop may be one that gives up by itself.
    Guessed,
}

#[derive(Default)]
pub(crate) struct Thread {
    pub status: Status,
    /// Its number among shuttle's tasks.
    pub task: usize,
    /// How many of its concurrent calls have returned.
    pub completed: usize,
    /// Whether its next step tries to write.
    pub about_to_write: bool,
    /// The kind of its next access, if that is one that commutes.
    pub about_to_commute: Option<Commuting>,
    /// Whether the last of the execution's steps is this thread's, and still going on.
    pub(super) in_step: bool,
    pub(super) in_call: bool,
    /// Set at the first step of a call.
    pub(super) started: Option<Started>,
    /// What it has read since its call began or it last waited, and at which tick.
    pub(super) reads: Vec<(ObjectId, usize)>,
    /// Digests of its accesses since its last spin hint, and of those between the two before.
    rounds: [u64; 2],
    pub(super) probe: Probe,
}

impl Thread {
    pub(super) fn reset(&mut self) {
        let mut reads = std::mem::take(&mut self.reads);
        reads.clear();
        *self = Self { reads, ..Self::default() };
    }

    #[inline]
    pub(super) fn digest(&mut self, access: [u64; 4]) {
        let mix = |digest: u64, part: u64| {
            (digest.rotate_left(23) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        self.rounds[0] = access.into_iter().fold(self.rounds[0], mix) | 1;
    }
}

impl Execution {
    fn can_step(&self, thread: usize) -> bool {
        match self.threads[thread].status {
            Status::Ready | Status::Starting => true,
            Status::Waiting(_) => self.threads[thread]
                .reads
                .iter()
                .any(|&(word, tick)| self.memory.word(word).changed_for[thread] >= tick),
            Status::Absent | Status::Joining | Status::Finished => false,
        }
    }

    fn find(&self, status: Status) -> Option<usize> {
        self.threads.iter().position(|thread| thread.status == status)
    }

    /// The threads that can take a step. If there are none, decides what becomes of the waiting.
    fn enabled(&mut self) -> Threads {
        let enabled: Threads =
            (0..self.threads.len()).filter(|&thread| self.can_step(thread)).collect();
        if enabled.first().is_some() || self.stopping {
            return enabled;
        }
        if let Some(joining) = self.find(Status::Joining) {
            self.phase = Phase::Final;
            self.threads[joining].status = Status::Ready;
            return Threads::only(joining);
        }
        let after_running =
            (1..=self.threads.len()).map(|offset| (self.running + offset) % self.threads.len());
        let mut guessed = after_running
            .filter(|&thread| self.threads[thread].status == Status::Waiting(Certainty::Guessed));
        if let Some(waiter) = guessed.next() {
            self.forced_a_waiter = true;
            self.threads[waiter].status = Status::Ready;
            return Threads::only(waiter);
        }
        if self.find(Status::Waiting(Certainty::Declared)).is_some() {
            self.fail(Fault::Deadlock);
        }
        enabled
    }

    /// Under shuttle, decides which thread runs next.
    fn pass_turn(&mut self) {
        if self.phase != Phase::Concurrent
            && self.threads.len() == self.callers
            && self.threads[self.running].status == Status::Ready
        {
            return;
        }
        let enabled = self.enabled();
        let unfinished =
            |thread: &Thread| !matches!(thread.status, Status::Absent | Status::Finished);
        let next = match (&self.mode, self.find(Status::Starting)) {
            _ if self.stopping => None,
            (_, Some(starting)) => Some(starting),
            (Mode::Interleaved(strategy), None)
                if self.phase == Phase::Concurrent && enabled.first().is_some() =>
            {
                let chosen = strategy.borrow_mut().choose(self, enabled);
                chosen
                    .inspect(|&thread| self.push_step(thread))
                    .map_err(|fault| self.fail(fault))
                    .ok()
            }
            _ => enabled.preferring(self.running),
        };
        let still_to_unwind =
            || Some(self.running).filter(|&running| unfinished(&self.threads[running]));
        let next =
            next.or_else(still_to_unwind).or_else(|| self.threads.iter().position(unfinished));
        self.running = next.unwrap_or(self.running);
    }

    #[inline]
    pub(super) fn push_step(&mut self, thread: usize) {
        self.steps.push(Step {
            thread,
            first_new_object: self.memory.next_id(),
            ..Step::default()
        });
        self.threads[thread].in_step = true;
    }

    fn tick_while_unwinding(&mut self) {
        self.ticks += 1;
        if self.ticks > 1000 * self.step_limit {
            eprintln!(
                "linpoint: a destructor waits for another thread while its own is unwinding, which cannot be run"
            );
            std::process::abort();
        }
    }

    pub fn unfinished_callers(&self) -> Threads {
        (0..self.callers)
            .filter(|&thread| {
                !matches!(self.threads[thread].status, Status::Finished | Status::Joining)
            })
            .collect()
    }

    pub fn guessed_waiters(&self) -> Threads {
        (0..self.threads.len())
            .filter(|&thread| self.threads[thread].status == Status::Waiting(Certainty::Guessed))
            .collect()
    }

    /// Whether the strategy has seen all that it needs, so that no more calls need be begun.
    pub fn has_had_enough(&self) -> bool {
        matches!(&self.mode, Mode::Interleaved(strategy) if strategy.borrow().ends_with_thread_0())
            && self.phase == Phase::Concurrent
            && self.threads[0].status == Status::Finished
    }

    /// The shuttle task that is to run.
    pub fn running_task(&self) -> usize {
        self.threads[self.running].task
    }

    pub(super) fn is_weak(&self) -> bool {
        matches!(self.mode, Mode::Weak(_))
    }

    fn begin_probe(&mut self) -> bool {
        !self.is_weak() && self.threads[self.running].probe.begin()
    }

    #[inline]
    pub(super) fn course_of(&mut self, word: ObjectId, source: Source) -> Course {
        match self.threads[self.running].probe.before_access(word, source) {
            Course::TakesATurn if self.seems_to_spin_on(word) && !self.begin_probe() => {
                Course::Waits
            }
            course => course,
        }
    }

    /// Whether the running thread keeps reading `word` although nothing changes it.
    #[inline]
    fn seems_to_spin_on(&self, word: ObjectId) -> bool {
        let reads = &self.threads[self.running].reads;
        let changed = self.memory.word(word).changed_at;
        reads.len() >= READS_THAT_MEAN_SPINNING
            && reads
                .iter()
                .rev()
                .take_while(|(_, tick)| *tick > changed)
                .filter(|(read, _)| *read == word)
                .count()
                >= READS_THAT_MEAN_SPINNING
    }
}

/// Gives other threads the chance to run, and returns when this one may go on from `status`.
#[inline]
pub(super) fn take_turn(status: Status, about_to_write: bool) {
    if std::thread::panicking() {
        // A destructor runs. Switching now would make the other coroutines seem to panic too.
        return with(Execution::tick_while_unwinding);
    }
    let (me, weak, switches) = with(|execution| {
        let me = execution.running;
        execution.tick();
        let thread = &mut execution.threads[me];
        (thread.status, thread.about_to_write, thread.in_step) = (status, about_to_write, false);
        if !execution.is_weak() {
            execution.pass_turn();
        }
        (me, execution.is_weak(), execution.running != me)
    });
    if switches {
        shuttle::thread::sleep(Duration::ZERO);
    }
    while weak && with(|execution| !execution.enabled().contains(me) && !execution.stopping) {
        weak::switching(loom::thread::yield_now);
    }
    unwind_if(with(|execution| {
        execution.threads[me].status = Status::Ready;
        if !weak {
            execution.stamp_call();
        }
        execution.stopping
    }));
}

/// Waits for another thread to change something that this one has read.
pub(crate) fn wait(certainty: Certainty, source: Source) {
    let has_read = with(|execution| {
        execution.log(Happening::Wait, source);
        execution.instrumented = true;
        !execution.threads[execution.running].reads.is_empty()
    });
    take_turn(if has_read { Status::Waiting(certainty) } else { Status::Ready }, false);
    with(|execution| {
        let me = execution.running;
        for (word, _) in std::mem::take(&mut execution.threads[me].reads) {
            // Waking depends on the write that ended the wait, so the reduction must keep the two in order.
            execution.touch(word, false);
            if let Mode::Weak(weak) = &mut execution.mode {
                weak.refresh(word, me);
            }
        }
    });
}

/// A spin or yield hint. It may be mere back-off, so the thread waits only once a whole round of
/// its loop has repeated the one before. Returns false outside an execution.
pub(crate) fn hint(source: Source) -> bool {
    let repeats = try_with(|execution| {
        let thread = &mut execution.threads[execution.running];
        if thread.probe.passes_hint() {
            return (false, execution.stopping);
        }
        let [this, last] = thread.rounds;
        if this != 0 {
            thread.rounds = [0, this];
        }
        execution.tick();
        (this != 0 && this == last && !execution.begin_probe(), execution.stopping)
    });
    let Some((repeats, stopping)) = repeats else { return false };
    unwind_if(stopping);
    if repeats {
        wait(Certainty::Guessed, source);
    }
    true
}

/// Starts thread number `thread`. It runs `body` once it gets a turn.
pub(crate) fn spawn(thread: usize, body: Box<dyn FnOnce() + Send>) {
    let weak = with(|execution| {
        let task =
            execution.threads.iter().filter(|thread| thread.status != Status::Absent).count();
        execution.threads.resize_with(execution.threads.len().max(thread + 1), Thread::default);
        (execution.threads[thread].status, execution.threads[thread].task) =
            (Status::Starting, task);
        execution.is_weak()
    });
    let body = move || run(thread, body);
    if weak {
        loom::thread::spawn(|| on_a_kept_stack(body));
    } else {
        shuttle::thread::spawn(body);
    }
}

/// loom's own stacks are too small for a subject, and it maps them afresh for each execution.
pub(crate) fn on_a_kept_stack(body: impl FnOnce()) {
    thread_local! {
        static STACKS: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
    }
    let mut stack = STACKS
        .with_borrow_mut(Vec::pop)
        .unwrap_or_else(|| DefaultStack::new(STACK_BYTES).expect("there is memory for a stack"));
    corosensei::on_stack(&mut stack, body);
    STACKS.with_borrow_mut(|stacks| stacks.push(stack));
}

/// The whole life of thread number `thread`.
pub(crate) fn run(thread: usize, body: impl FnOnce()) {
    with(|execution| {
        (execution.running, execution.threads[thread].status) = (thread, Status::Ready)
    });
    panics::guard(body);
    with(|execution| {
        execution.threads[thread].status = Status::Finished;
        if !execution.is_weak() {
            execution.pass_turn();
        }
    });
}

/// Ends the set-up. From here on every step is a choice.
pub(crate) fn begin_concurrent_calls() {
    if with(|execution| execution.threads.len() > execution.callers) {
        join_helpers();
    }
    with(|execution| execution.phase = Phase::Concurrent);
}

/// Lets the helpers run until they all wait, so that their races with the calls are seen, and then
/// begins the final phase.
pub(crate) fn join_helpers() {
    take_turn(Status::Joining, false);
}
