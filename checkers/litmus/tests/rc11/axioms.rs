//! RC11, after section 3 of Lahav, Vafeiadis, Kang, Hur and Dreyer, *Repairing Sequential
//! Consistency in C/C++11* (PLDI 2017). The relations have the paper's names.
//!
//! The one change is C++20's: only read-modify-writes continue a release sequence.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use linpoint_litmus::Mode;

use crate::events::{Action, Event, Id};
use crate::relation::Relation;

/// An execution but for its modification order `mo`, which each axiom is given.
pub struct Graph<'a> {
    events: &'a [Event],
    sb: Relation,
    rf: Relation,
    rf_inverse: Relation,
    rmw: Relation,
    hb: Relation,
    same_word: Relation,
}

/// `[A]`, the identity on the events that `accepts` takes.
fn only(events: &[Event], accepts: impl Fn(&Event) -> bool) -> Relation {
    Relation::of(events.len(), |a, b| a == b && accepts(&events[a]))
}

fn pairs(events: &[Event], relates: impl Fn(&Event, &Event) -> bool) -> Relation {
    Relation::of(events.len(), |a, b| relates(&events[a], &events[b]))
}

fn with_order(events: &[Event], orders: &[Ordering]) -> Relation {
    only(events, |event| matches!(event.mode, Mode::Atomic(order) if orders.contains(&order)))
}

fn fences(events: &[Event]) -> Relation {
    only(events, |event| matches!(event.action, Action::Fence))
}

fn is_sequenced_before(a: &Event, b: &Event) -> bool {
    match (a.id, b.id) {
        (_, Id::Initial(_)) => false,
        (Id::Initial(_), Id::InThread { .. }) => true,
        (Id::InThread { thread, position }, Id::InThread { thread: other, position: later }) => {
            thread == other && position < later
        }
    }
}

fn synchronizes_with(events: &[Event], sb: &Relation, rf: &Relation, rmw: &Relation) -> Relation {
    let is_atomic = |event: &Event| event.mode != Mode::Plain;
    let atomic_writes = only(events, |event| is_atomic(event) && event.written().is_some());
    let atomic_reads =
        only(events, |event| is_atomic(event) && matches!(event.action, Action::Read { .. }));
    let fences = fences(events);

    // rs = [W ⊒ rlx] ; (rf ; rmw)*
    let rs = atomic_writes.then(&rf.then(rmw).transitive().optional());
    // sw = [E ⊒ rel] ; ([F] ; sb)? ; rs ; rf ; [R ⊒ rlx] ; (sb ; [F])? ; [E ⊒ acq]
    with_order(events, &[Release, AcqRel, SeqCst])
        .then(&fences.then(sb).optional())
        .then(&rs)
        .then(rf)
        .then(&atomic_reads)
        .then(&sb.then(&fences).optional())
        .then(&with_order(events, &[Acquire, AcqRel, SeqCst]))
}

impl<'a> Graph<'a> {
    /// Each thread's events must stand together, in their order.
    pub fn new(events: &'a [Event]) -> Self {
        let sb = pairs(events, is_sequenced_before);
        let rf = pairs(
            events,
            |write, read| matches!(read.action, Action::Read { from, .. } if from == write.id),
        );
        let rmw = Relation::of(events.len(), |read, write| {
            write == read + 1
                && matches!(events[write].action, Action::Write { ends_update: true, .. })
        });
        let hb = (synchronizes_with(events, &sb, &rf, &rmw) | &sb).transitive();
        let same_word = pairs(events, |a, b| a.word().is_some() && a.word() == b.word());
        Self { events, sb, rf_inverse: rf.inverse(), rf, rmw, hb, same_word }
    }

    /// rb = rf⁻¹ ; mo
    fn rb(&self, mo: &Relation) -> Relation {
        self.rf_inverse.then(mo)
    }

    /// eco = (rf ∪ mo ∪ rb)⁺
    fn eco(&self, mo: &Relation) -> Relation {
        (self.rb(mo) | &self.rf | mo).transitive()
    }

    /// NO-THIN-AIR: sb ∪ rf is acyclic.
    pub fn has_no_thin_air(&self) -> bool {
        (self.sb.clone() | &self.rf).is_acyclic()
    }

    /// COHERENCE: hb ; eco? is irreflexive.
    pub fn is_coherent(&self, mo: &Relation) -> bool {
        self.hb.then(&self.eco(mo).optional()).is_irreflexive()
    }

    /// ATOMICITY: rmw ∩ (rb ; mo) is empty.
    pub fn is_atomic(&self, mo: &Relation) -> bool {
        (self.rb(mo).then(mo) & &self.rmw).is_empty()
    }

    /// SC: psc is acyclic.
    pub fn has_acyclic_psc(&self, mo: &Relation) -> bool {
        let Self { sb, hb, same_word, .. } = self;
        let sc = with_order(self.events, &[SeqCst]);
        let sc_fences = fences(self.events) & &sc;

        // scb = sb ∪ sb|≠loc ; hb ; sb|≠loc ∪ hb|loc ∪ mo ∪ rb
        let sb_elsewhere = sb.clone() - same_word;
        let scb = sb_elsewhere.then(hb).then(&sb_elsewhere)
            | sb
            | &(hb.clone() & same_word)
            | mo
            | &self.rb(mo);
        // psc_base = ([E sc] ∪ [F sc] ; hb?) ; scb ; ([E sc] ∪ hb? ; [F sc])
        let before = sc_fences.then(&hb.optional()) | &sc;
        let after = hb.optional().then(&sc_fences) | &sc;
        let psc_base = before.then(&scb).then(&after);
        // psc_F = [F sc] ; (hb ∪ hb ; eco ; hb) ; [F sc]
        let between_fences = hb.then(&self.eco(mo)).then(hb) | hb;
        let psc_fences = sc_fences.then(&between_fences).then(&sc_fences);
        (psc_base | &psc_fences).is_acyclic()
    }

    /// Whether hb leaves two accesses to a word unordered, of which one writes and one is plain.
    pub fn has_race(&self) -> bool {
        let conflicts = pairs(self.events, |a, b| {
            let one_writes = a.written().is_some() || b.written().is_some();
            let one_is_plain = a.mode == Mode::Plain || b.mode == Mode::Plain;
            a.id != b.id && one_writes && one_is_plain
        }) & &self.same_word;
        !(conflicts - &self.hb - &self.hb.inverse()).is_empty()
    }
}
