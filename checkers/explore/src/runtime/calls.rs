//! The recorders: when each call began and returned, as far as the engine can tell.

use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Release};

use linpoint_history::Phase;

use super::atomics::{Access, UNWATCHED_ACCESSES, perform};
use super::threads::{Status, take_turn};
use super::{Execution, ObjectId, with};
use crate::MAX_THREADS;

/// For each thread, how many of its concurrent calls returned before some call.
pub(crate) type Seen = [u32; MAX_THREADS];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Started {
    pub stamp: u64,
    pub seen: Seen,
}

impl Execution {
    fn next_stamp(&mut self) -> u64 {
        self.clock += 1;
        self.clock - 1
    }

    /// A call is stamped at its first step. Any earlier, and short calls would always overlap.
    #[inline]
    pub(super) fn stamp_call(&mut self) {
        let me = self.running;
        if self.threads[me].in_call && self.threads[me].started.is_none() {
            let mut seen = Seen::default();
            for (other, count) in seen.iter_mut().enumerate().take(self.callers) {
                *count = self.threads[other].completed as u32;
                if other != me {
                    self.touch(other as ObjectId, false);
                }
            }
            self.threads[me].started = Some(Started { stamp: self.next_stamp(), seen });
        }
    }

    /// The start of the call that `thread` is in.
    pub fn call_in_progress(&self, thread: usize) -> Option<Started> {
        self.threads[thread].started
    }
}

pub(crate) fn begin() {
    let (me, callers, phase, weak) = with(|execution| {
        let thread = &mut execution.threads[execution.running];
        thread.in_call = true;
        thread.reads.clear();
        thread.probe.renew();
        execution.unwatched_accesses = UNWATCHED_ACCESSES;
        (execution.running, execution.callers, execution.phase, execution.is_weak())
    });
    if phase != Phase::Concurrent {
        with(Execution::stamp_call);
    } else if weak {
        // There is no single clock. Each thread counts its returns in a word of its own, so that a
        // call is after a return exactly when it happens after it.
        let mut seen = Seen::default();
        for other in (0..callers).filter(|&other| other != me) {
            seen[other] =
                perform(other as ObjectId, 0, Access::Load(Acquire), Location::caller()) as u32;
        }
        with(|execution| {
            seen[me] = execution.threads[me].completed as u32;
            execution.threads[me].reads.clear();
            execution.threads[me].started = Some(Started { stamp: execution.next_stamp(), seen });
        });
    }
}

/// The call's start, and the stamp of its return, which belongs to its last step.
pub(crate) fn end() -> (Started, u64) {
    let (me, concurrent, weak, stepped) = with(|execution| {
        let me = execution.running;
        (
            me,
            execution.phase == Phase::Concurrent,
            execution.is_weak(),
            execution.threads[me].started.is_some(),
        )
    });
    if !stepped {
        take_turn(Status::Ready, false);
    }
    if concurrent && weak {
        let count = with(|execution| execution.threads[me].completed as u64 + 1);
        perform(me as ObjectId, 0, Access::Store(count, Release), Location::caller());
    }
    with(|execution| {
        execution.touch(me as ObjectId, true);
        let thread = &mut execution.threads[me];
        thread.completed += usize::from(concurrent);
        thread.in_call = false;
        (thread.started.take().expect("the call has taken a step"), execution.next_stamp())
    })
}
