//! A stand-in for an allocator: each thread owns a range of places in an array of nodes.

use std::ops::Range;

use linpoint_explore::Scenario;

/// The place that stands for a null pointer. No thread owns it.
pub(crate) const NULL: usize = 0;

/// Each thread's places: one for each call that it makes in the scenario.
pub(crate) struct Places(Vec<Range<usize>>);

impl Places {
    pub fn new<Op>(scenario: &Scenario<Op>) -> Self {
        let mut ranges = Vec::new();
        let mut start = NULL + 1;
        for (thread, calls) in scenario.threads.iter().enumerate() {
            let mut end = start + calls.len();
            if thread == 0 {
                // Thread 0 also makes the set-up calls and the final calls.
                end += scenario.setup.len() + scenario.finally.len();
            }
            ranges.push(start..end);
            start = end;
        }
        Self(ranges)
    }

    /// How long the array must be.
    pub fn count(&self) -> usize {
        self.0.last().map_or(NULL + 1, |range| range.end)
    }

    pub fn of(&self, thread: usize) -> FreePlaces {
        FreePlaces(self.0[thread].clone().rev().collect())
    }
}

/// The places that one thread may still take.
pub(crate) struct FreePlaces(Vec<usize>);

impl FreePlaces {
    pub fn take(&mut self) -> usize {
        self.0.pop().expect("there is a place for each call")
    }

    /// Frees a place, which is then the next to be taken.
    pub fn give_back(&mut self, place: usize) {
        self.0.push(place);
    }
}
