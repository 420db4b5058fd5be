//! Whether the callers could have put one call before another.
//!
//! Under weak memory a call precedes another only by happens-before. The threads of a scenario do
//! not synchronise between their calls, so that the structure shows all that it can. But real
//! callers may, and the execution is theirs too if it stays consistent with those edges added.

use rustc_hash::FxHashMap;

use super::axioms::{breaks_coherence, breaks_seq_cst};
use super::clock::Clock;
use super::event::{Event, Kind, NOWHERE};
use super::graph::{Boundary, Graph};
use super::view::View;
use crate::memory::access::Order;
use crate::memory::thread_set::MAX_THREADS;

/// A concurrent call, by its thread and its place among that thread's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CallId {
    pub thread: usize,
    pub position: usize,
}

/// The return of `earlier`, which came first in the interleaving, happens before `later` begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Precedence {
    pub earlier: CallId,
    pub later: CallId,
}

impl Graph {
    /// Whether the execution is still consistent if the callers synchronise in all these places.
    pub fn allows(&self, precedences: &[Precedence]) -> bool {
        let events = Rebuilt::of(self, precedences).events;
        let mut stale = (0..events.len()).filter(|&place| events[place].is_stale);
        stale.all(|place| !breaks_coherence(&events, place) && !breaks_seq_cst(&events, place))
    }
}

/// The same events, with the callers' own added and happens-before worked out again.
#[derive(Default)]
struct Rebuilt {
    events: Vec<Event>,
    views: [View; MAX_THREADS],
    /// For each of the graph's events so far, its message if it writes.
    messages: Vec<Clock>,
    returns: FxHashMap<CallId, Clock>,
}

impl Rebuilt {
    fn of(graph: &Graph, precedences: &[Precedence]) -> Self {
        let mut rebuilt = Self::default();
        let mut boundaries = graph.boundaries.iter().peekable();
        for (place, event) in graph.events.iter().enumerate() {
            while let Some(boundary) = boundaries.next_if(|boundary| boundary.place == place) {
                rebuilt.cross(boundary, precedences);
            }
            rebuilt.repeat(event);
        }
        rebuilt
    }

    fn cross(&mut self, boundary: &Boundary, precedences: &[Precedence]) {
        let thread = boundary.thread;
        let call = CallId { thread, position: boundary.call };
        let view = &mut self.views[thread];
        if boundary.is_return {
            if precedences.iter().all(|precedence| precedence.earlier != call) {
                return;
            }
            view.advance(thread);
            self.returns.insert(call, view.known);
        } else {
            let mut incoming = precedences.iter().filter(|edge| edge.later == call).peekable();
            if incoming.peek().is_none() {
                return;
            }
            view.advance(thread);
            for precedence in incoming {
                view.known.join(&self.returns[&precedence.earlier]);
            }
        }
        self.events.push(Event::new(thread, Kind::Other, Order::Plain, NOWHERE, view.known));
    }

    fn repeat(&mut self, event: &Event) {
        let view = &mut self.views[event.thread()];
        view.advance(event.thread());
        let read = event.reads_from.map(|store| self.messages[store as usize]);
        if let Some(message) = &read {
            view.read(event.order, message);
        }
        if event.kind == Kind::Fence {
            view.fence(event.order);
        }
        self.messages.push(view.message(event.order, read.as_ref()));
        self.events.push(Event { clock: view.known, ..*event });
    }
}
