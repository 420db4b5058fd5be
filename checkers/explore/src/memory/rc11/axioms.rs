//! The axioms that a stale access can break: coherence, and that `psc` has no cycle.
//!
//! Every edge of either goes forward in the order of execution, but for those of coherence that
//! leave a stale access. So a cycle must pass through such an access, or through a SeqCst fence
//! that happens before one, and the search for it starts there.
//!
//! In the paper's terms, with `hb` for happens-before and `eco` for extended coherence:
//!
//! ```text
//! scb = po ∪ po|≠loc ; hb ; po|≠loc ∪ hb|loc ∪ mo ∪ rb
//! psc = ([SeqCst] ∪ [SeqCst fence] ; hb?) ; scb ; ([SeqCst] ∪ hb? ; [SeqCst fence])
//!     ∪ [SeqCst fence] ; (hb ∪ hb ; eco ; hb) ; [SeqCst fence]
//! ```

use rustc_hash::FxHashMap;

use super::clock::{Clock, Moment};
use super::event::{Event, NOWHERE, Rank};
use crate::memory::object::ObjectId;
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
    let mut starts = itself.into_iter().chain(last_fences.into_iter().flatten());
    starts.any(|start| Search::new(events, start).returns())
}

/// For each thread, the first of its events in some set. An event happens after one of the set
/// exactly if it happens after one of these.
#[derive(Clone, Copy)]
struct Earliest(Clock);

impl Default for Earliest {
    fn default() -> Self {
        Self(Clock::NEVER)
    }
}

impl Earliest {
    fn add(&mut self, moment: Moment) {
        if moment.number < self.0.of(moment.thread).number {
            self.0.set(moment);
        }
    }

    fn is_known_to(&self, clock: &Clock) -> bool {
        clock.covers_any_of(&self.0)
    }
}

/// The sources at one location.
#[derive(Clone, Copy, Default)]
struct Located {
    sources: Earliest,
    lowest_rank: Option<Rank>,
    /// The lowest rank of those that happen after a reached fence.
    lowest_fenced_rank: Option<Rank>,
}

/// Says whether `rank` is the new lowest.
fn lower(lowest: &mut Option<Rank>, rank: Rank) -> bool {
    let is_lower = lowest.is_none_or(|lowest| rank < lowest);
    if is_lower {
        *lowest = Some(rank);
    }
    is_lower
}

/// A search along `psc` from one SeqCst event, in sweeps over the order of execution.
///
/// A *source* is an event that `scb` is followed from: one that is reached, or happens after a
/// fence that is. One sweep follows all the edges that go forward, in linear time. Another is
/// needed only when a stale access has become a source.
struct Search<'a> {
    events: &'a [Event],
    start: usize,
    /// No event before this place is led to.
    first_place: usize,
    must_sweep_again: bool,
    /// The place of each thread's first source.
    first_sources: [Option<usize>; MAX_THREADS],
    /// The events that follow a source in its thread, at another location.
    elsewhere_after_source: Earliest,
    reached_fences: Earliest,
    /// The events after which every SeqCst fence is reached.
    before_fences: Earliest,
    locations: FxHashMap<ObjectId, Located>,
}

impl<'a> Search<'a> {
    fn new(events: &'a [Event], start: usize) -> Self {
        Self {
            events,
            start,
            first_place: start,
            must_sweep_again: true,
            first_sources: [None; MAX_THREADS],
            elsewhere_after_source: Earliest::default(),
            reached_fences: Earliest::default(),
            before_fences: Earliest::default(),
            locations: FxHashMap::default(),
        }
    }

    fn returns(mut self) -> bool {
        while std::mem::take(&mut self.must_sweep_again) {
            if self.sweep_reaches_start() {
                return true;
            }
        }
        false
    }

    fn sweep_reaches_start(&mut self) -> bool {
        let mut last: [Option<&Event>; MAX_THREADS] = [None; MAX_THREADS];
        let mut last_elsewhere = last;
        for (place, event) in self.events.iter().enumerate().skip(self.first_place) {
            let thread = event.thread();
            let previous = last[thread].replace(event);
            if previous.is_some_and(|previous| !previous.has_location_of(event)) {
                last_elsewhere[thread] = previous;
            }
            if self.visit(place, last_elsewhere[thread]) && place == self.start {
                return true;
            }
        }
        false
    }

    /// Says whether `psc` leads to the event. `last_elsewhere` is the last before it in its thread
    /// that is at another location.
    fn visit(&mut self, place: usize, last_elsewhere: Option<&Event>) -> bool {
        let event = &self.events[place];
        let moment = event.moment();
        let mut before = event.clock;
        before.set(Moment { number: moment.number - 1, ..moment });
        let located = self.locations.get(&event.location).copied().unwrap_or_default();
        let is_above = |lowest: Option<Rank>| lowest.is_some_and(|lowest| lowest < event.rank);

        let own_source = self.first_sources[moment.thread].filter(|&source| source < place);
        let is_scb = own_source.is_some()
            || located.sources.is_known_to(&before)
            || (event.writes() && is_above(located.lowest_rank))
            || last_elsewhere
                .is_some_and(|last| self.elsewhere_after_source.is_known_to(&last.clock));
        let is_fenced = self.reached_fences.is_known_to(&before);
        let is_reached = if event.is_seq_cst_fence() {
            is_scb || is_fenced || self.before_fences.is_known_to(&before)
        } else {
            is_scb && event.is_seq_cst()
        };

        if own_source.is_some_and(|source| !self.events[source].has_location_of(event)) {
            self.elsewhere_after_source.add(moment);
        }
        if is_scb || is_above(located.lowest_fenced_rank) {
            self.before_fences.add(moment);
        }
        let is_on_the_way = is_reached || place == self.start;
        if is_on_the_way && event.is_seq_cst_fence() {
            self.reached_fences.add(moment);
        }
        if is_on_the_way || is_fenced {
            self.first_sources[moment.thread] = own_source.or(Some(place));
            self.add_at_its_location(event, is_fenced);
        }
        is_reached
    }

    fn add_at_its_location(&mut self, source: &Event, is_fenced: bool) {
        if source.location == NOWHERE {
            return;
        }
        let located = self.locations.entry(source.location).or_default();
        located.sources.add(source.moment());
        let is_lowest = lower(&mut located.lowest_rank, source.rank);
        let is_lowest_fenced = is_fenced && lower(&mut located.lowest_fenced_rank, source.rank);
        if source.is_stale && (is_lowest || is_lowest_fenced) {
            let mut earlier = self.events[..self.first_place].iter();
            let missed = earlier.position(|event| source.is_coherence_before(event));
            self.first_place = missed.unwrap_or(self.first_place);
            self.must_sweep_again = true;
        }
    }
}
