//! Telling that a thread spins, and letting it wait for a change instead.

use super::current::{try_with, unwind_if, with};
use super::execution::{Execution, Mode};
use super::log::Happening;
use super::probe::Course;
use super::thread::{Certainty, Status};
use super::turns::take_turn;
use crate::memory::label::Source;
use crate::memory::object::ObjectId;

/// A thread that reads one unchanged word this often in a call is spinning, hint or no hint.
const READS_THAT_MEAN_SPINNING: usize = 48;

/// Waits for another thread to change something that this one has read.
pub(crate) fn wait(certainty: Certainty, source: Source) {
    let has_read = with(|execution| {
        execution.log(Happening::Wait, source);
        execution.instrumented = true;
        !execution.running_thread().reads.is_empty()
    });
    let status = if has_read { Status::Waiting(certainty) } else { Status::Ready };
    take_turn(status, false);
    with(Execution::wake);
}

/// A spin or yield hint. It may be mere back-off, so the thread waits only once a whole round of
/// its loop has repeated the one before. Returns false outside an execution.
pub(crate) fn hint(source: Source) -> bool {
    let Some(must_wait) = try_with(Execution::must_wait_at_hint) else { return false };
    unwind_if(with(|execution| execution.stopping));
    if must_wait {
        wait(Certainty::Guessed, source);
    }
    true
}

impl Execution {
    fn wake(&mut self) {
        let me = self.running;
        if let Some(rc11) = self.rc11() {
            rc11.note_wait(me);
        }
        for read in std::mem::take(&mut self.threads[me].reads) {
            // Waking depends on the write that ended the wait, so the reduction must keep the two
            // in order.
            self.touch(read.word, false);
            if let Mode::Weak(weak) = &mut self.mode {
                weak.refresh(read.word, me);
            }
        }
    }

    fn must_wait_at_hint(&mut self) -> bool {
        let thread = self.running_thread();
        if thread.probe.passes_hint() {
            return false;
        }
        let repeats = thread.end_round();
        self.tick();
        repeats && !self.begin_probe()
    }

    /// loom cannot be kept from switching, so under it there are no probes.
    fn begin_probe(&mut self) -> bool {
        !self.is_weak() && self.running_thread().probe.begin()
    }

    /// What becomes of the running thread's next access, which is to `word`.
    #[inline]
    pub(super) fn course_of(&mut self, word: ObjectId, source: Source) -> Course {
        let course = self.running_thread().probe.before_access(word, source);
        let spins = course == Course::TakesATurn && self.seems_to_spin_on(word);
        if spins && !self.begin_probe() { Course::Waits } else { course }
    }

    /// Whether the running thread keeps reading `word` although nothing changes it.
    #[inline]
    fn seems_to_spin_on(&self, word: ObjectId) -> bool {
        let thread = &self.threads[self.running];
        if thread.reads.len() < READS_THAT_MEAN_SPINNING || !self.may_loop() {
            return false;
        }
        let changed_at = self.memory.word(word).changed_at;
        thread.reads_since(word, changed_at).count() >= READS_THAT_MEAN_SPINNING
    }
}
