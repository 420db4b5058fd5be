//! The axioms that a stale access can break: coherence, and that `psc` has no cycle.
//!
//! Every edge of either goes forward in the order of execution, but for those of coherence that
//! leave a stale access. So a cycle must pass through such an access, or through a SeqCst fence that
//! happens before one, and the search for it starts there.
//!
//! In the paper's terms, with `hb` for happens-before and `eco` for extended coherence:
//!
//! ```text
//! scb = po ∪ po|≠loc ; hb ; po|≠loc ∪ hb|loc ∪ mo ∪ rb
//! psc = ([SeqCst] ∪ [SeqCst fence] ; hb?) ; scb ; ([SeqCst] ∪ hb? ; [SeqCst fence])
//!     ∪ [SeqCst fence] ; (hb ∪ hb ; eco ; hb) ; [SeqCst fence]
//! ```

use super::event::Event;
use crate::memory::thread_set::MAX_THREADS;

/// Whether the event at `stale` happens after one that it is coherence-before.
pub(super) fn breaks_coherence(events: &[Event], stale: usize) -> bool {
    let access = &events[stale];
    let is_missed =
        |earlier: &Event| access.is_coherence_before(earlier) && earlier.happens_by(access);
    events[..stale].iter().any(is_missed)
}

/// Whether `psc` has a cycle through an edge that leaves the event at `stale`.
pub(super) fn breaks_seq_cst(events: &[Event], stale: usize) -> bool {
    let access = &events[stale];
    // A thread's earlier fences come before its last in `psc`, so the last stands for them all.
    let mut last_fences = [None; MAX_THREADS];
    for (place, event) in events[..stale].iter().enumerate() {
        if event.is_seq_cst_fence() && event.happens_by(access) {
            last_fences[event.thread()] = Some(place);
        }
    }
    let itself = access.is_seq_cst().then_some(stale);
    let mut starts = itself.into_iter().chain(last_fences.into_iter().flatten()).peekable();
    if starts.peek().is_none() {
        return false;
    }
    let relations = Relations::new(events);
    starts.any(|start| Walk::new(&relations, start).returns())
}

/// The events, with what makes `scb` quick to test.
struct Relations<'a> {
    events: &'a [Event],
    fences: Vec<usize>,
    /// For each event, the next of its thread that is at another location.
    next_elsewhere: Vec<Option<usize>>,
    /// For each event, the last before it in its thread that is at another location.
    last_elsewhere: Vec<Option<usize>>,
}

impl<'a> Relations<'a> {
    fn new(events: &'a [Event]) -> Self {
        let places = 0..events.len();
        Self {
            events,
            fences: places.clone().filter(|&place| events[place].is_seq_cst_fence()).collect(),
            next_elsewhere: nearest_elsewhere(events, places.clone().rev()),
            last_elsewhere: nearest_elsewhere(events, places),
        }
    }

    fn happens_before(&self, first: usize, second: usize) -> bool {
        first != second && self.events[first].happens_by(&self.events[second])
    }

    fn is_scb(&self, first: usize, second: usize) -> bool {
        let from = &self.events[first];
        let to = &self.events[second];
        if from.is_coherence_before(to) && to.writes() {
            return true;
        }
        if !self.happens_before(first, second) {
            return false;
        }
        if from.thread == to.thread || from.has_location_of(to) {
            return true;
        }
        match (self.next_elsewhere[first], self.last_elsewhere[second]) {
            (Some(after_first), Some(before_second)) => {
                self.happens_before(after_first, before_second)
            }
            _ => false,
        }
    }
}

/// For each event, the nearest one of its thread at another location that `order` visits earlier.
fn nearest_elsewhere(events: &[Event], order: impl Iterator<Item = usize>) -> Vec<Option<usize>> {
    let mut nearest = vec![None; events.len()];
    let mut neighbours: [Option<usize>; MAX_THREADS] = [None; MAX_THREADS];
    for place in order {
        let event = &events[place];
        nearest[place] = match neighbours[event.thread()].replace(place) {
            Some(neighbour) if events[neighbour].has_location_of(event) => nearest[neighbour],
            neighbour => neighbour,
        };
    }
    nearest
}

/// What has been done for one event, so that the walk takes time in the square of their number.
#[derive(Clone, Copy, Default)]
struct Marks {
    reached: bool,
    followed_scb: bool,
    followed_eco: bool,
    led_to_fences: bool,
}

/// A search along `psc` from one SeqCst event.
struct Walk<'a> {
    relations: &'a Relations<'a>,
    start: usize,
    marks: Vec<Marks>,
    to_visit: Vec<usize>,
}

impl<'a> Walk<'a> {
    fn new(relations: &'a Relations<'a>, start: usize) -> Self {
        let marks = vec![Marks::default(); relations.events.len()];
        Self { relations, start, marks, to_visit: vec![start] }
    }

    fn returns(mut self) -> bool {
        while let Some(place) = self.to_visit.pop() {
            if self.relations.events[place].is_seq_cst_fence() {
                self.leave_fence(place);
            } else {
                self.follow_scb(place);
            }
            if self.marks[self.start].reached {
                return true;
            }
        }
        false
    }

    fn leave_fence(&mut self, fence: usize) {
        self.follow_scb(fence);
        for later in fence + 1..self.marks.len() {
            if self.relations.happens_before(fence, later) {
                self.follow_scb(later);
                self.follow_eco(later);
                if self.relations.events[later].is_seq_cst_fence() {
                    self.reach(later);
                }
            }
        }
    }

    fn follow_scb(&mut self, from: usize) {
        if std::mem::replace(&mut self.marks[from].followed_scb, true) {
            return;
        }
        let has_fences = !self.relations.fences.is_empty();
        for (to, event) in self.relations.events.iter().enumerate() {
            let is_new = event.is_seq_cst() && !self.marks[to].reached;
            if (is_new || has_fences) && self.relations.is_scb(from, to) {
                if is_new {
                    self.reach(to);
                }
                self.reach_fences_after(to);
            }
        }
    }

    fn follow_eco(&mut self, from: usize) {
        if std::mem::replace(&mut self.marks[from].followed_eco, true) {
            return;
        }
        let events = self.relations.events;
        for (to, event) in events.iter().enumerate() {
            if events[from].is_coherence_before(event) {
                self.reach_fences_after(to);
            }
        }
    }

    fn reach_fences_after(&mut self, place: usize) {
        if std::mem::replace(&mut self.marks[place].led_to_fences, true) {
            return;
        }
        for &fence in &self.relations.fences {
            if self.relations.happens_before(place, fence) {
                self.reach(fence);
            }
        }
    }

    fn reach(&mut self, place: usize) {
        if !std::mem::replace(&mut self.marks[place].reached, true) {
            self.to_visit.push(place);
        }
    }
}
