//! The ways in which an access can turn out, and which of them a search must try.
//!
//! A load that misses a store is, most of the time, just a load that came before it, and the search
//! runs that order anyway. So a stale access is *needed* only where no such order exists:
//!
//! - a store that it misses is a [cause](super::causes) of its thread's last event, or
//! - it reads a store that was made after one that it misses.
//!
//! That loses nothing. Of the interleavings that give some execution, take one with the fewest
//! stale accesses. If one of those were not needed, it could be moved before the stores that it
//! misses, and there would be one fewer. Code that is all SeqCst never needs one, and so costs no
//! more executions than under sequential consistency.

use smallvec::SmallVec;

use super::axioms::breaks_seq_cst;
use super::event::{Event, EventId, Rank};
use super::graph::{Alternative, Graph, Request, kind_of};
use crate::memory::access::{Access, Order};

/// The fresh way comes first.
pub(crate) type Alternatives = SmallVec<[Alternative; 4]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Offer {
    Needed,
    /// All that the model allows. A saved schedule then fits whatever a search thinks needed.
    All,
}

/// What is known about the stores that an access would miss.
struct Missed {
    has_cause: bool,
    /// Whether one is a cause that a SeqCst access might miss too.
    has_loose_cause: bool,
    first_made: Option<EventId>,
}

impl Graph {
    /// Whether the access has no other way than the fresh one, as most have not.
    #[inline]
    pub fn has_only_one_way(&mut self, request: &Request<'_>) -> bool {
        let slot = self.slot(request);
        let stores = &self.words[slot];
        let known = &self.threads[request.thread].view.known;
        stores.oldest_for(known) == stores.latest() && !request.access.may_fail_spuriously()
    }

    /// The ways that keep the execution consistent.
    pub fn alternatives(&mut self, request: &Request<'_>, offer: Offer) -> Alternatives {
        let mut alternatives = self.candidates(request, offer);
        alternatives.retain(|way| way.staleness == 0 || !self.would_break_seq_cst(request, *way));
        alternatives
    }

    /// The ways that keep coherence and atomicity.
    fn candidates(&mut self, request: &Request<'_>, offer: Offer) -> Alternatives {
        let slot = self.slot(request);
        let stores = &self.words[slot];
        let state = &self.threads[request.thread];
        let access = request.access;
        let mut candidates = Alternatives::new();
        let mut missed = Missed { has_cause: false, has_loose_cause: false, first_made: None };
        for position in (stores.oldest_for(&state.view.known)..=stores.latest()).rev() {
            let taken = &stores.list[position];
            let next = stores.list.get(position + 1);
            if let Some(next) = next {
                let is_cause = state.causes.all.covers(next.moment);
                let is_loose = !next.is_seq_cst || state.causes.loose.covers(next.moment);
                missed.has_cause |= is_cause;
                missed.has_loose_cause |= is_cause && is_loose;
                missed.first_made = missed.first_made.into_iter().chain(next.event).min();
            }
            let reads_a_later_store = access.reads() && taken.event > missed.first_made;
            let can_be_spurious = matches!(
                access,
                Access::Cas { old, is_weak: true, .. } if old == taken.value
            );
            for is_spurious in [false, true] {
                let way = Alternative {
                    staleness: stores.latest() - position,
                    is_spurious,
                    missed: next.and_then(|next| next.event),
                };
                let effect = way.effect(access, taken.value);
                let splits_an_update =
                    effect.written.is_some() && next.is_some_and(|next| next.is_update);
                if splits_an_update || (is_spurious && !can_be_spurious) {
                    continue;
                }
                let is_seq_cst = access.order(&effect) == Order::SeqCst;
                let misses_a_cause =
                    if is_seq_cst { missed.has_loose_cause } else { missed.has_cause };
                if next.is_none() || misses_a_cause || reads_a_later_store || offer == Offer::All {
                    candidates.push(way);
                }
            }
        }
        candidates
    }

    /// Adds the stale access for as long as it takes to look for a cycle.
    fn would_break_seq_cst(&mut self, request: &Request<'_>, way: Alternative) -> bool {
        let Request { thread, word, access, .. } = *request;
        let slot = self.slot(request);
        let position = self.words[slot].latest() - way.staleness;
        let taken = &self.words[slot].list[position];
        let effect = way.effect(access, taken.value);
        let order = access.order(&effect);
        let mut view = self.threads[thread].view;
        view.advance(thread);
        if access.reads() {
            view.read(order, &taken.message);
        }
        let mut event = Event::new(thread, kind_of(access, &effect), order, word, view.known);
        event.is_stale = true;
        event.rank =
            if event.writes() { Rank::of_write_after(position) } else { Rank::of_read(position) };
        self.events.push(event);
        let breaks = breaks_seq_cst(&self.events, self.events.len() - 1);
        self.events.pop();
        breaks
    }
}
