//! The ring buffer of figures 4.12 and 4.13, whose "full" and "empty" count tickets, not values.
//!
//! A ticket that a stalled thread holds, or that was given up, counts like any other. Skip marks
//! play no part in that, so a dequeue here waits where the figure would leave one.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_explore::sync::wait;
use linpoint_history::Engine;
use linpoint_spec::QueueOp::{self, Dequeue, Enqueue};
use linpoint_spec::Reply;

use super::support::{share, word, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Queue<usize>;

const CAPACITY: usize = 2;
/// Every value is less than this.
const VALUES: usize = 1_000;
const NO_VALUE: usize = 0;

pub(super) fn full_too_early() -> Entry {
    let threads = vec![vec![Enqueue(1)], vec![Enqueue(2), Enqueue(3), Dequeue, Dequeue]];
    let scenario = Scenario::new("an enqueue stalls with its ticket", threads);
    definition("ring-full-too-early", scenario)
        .exhibit(Engine::Shuttle, "the ring is \"full\" of a value that is not yet in it")
}

pub(super) fn empty_too_early() -> Entry {
    let threads = vec![vec![Dequeue], vec![Dequeue, Enqueue(2), Enqueue(3), Dequeue, Dequeue]];
    let scenario =
        Scenario::new("a dequeue stalls with its ticket", threads).after(vec![Enqueue(1)]);
    definition("ring-empty-too-early", scenario)
        .exhibit(Engine::Shuttle, "the ring is \"empty\" while a value still takes up a slot")
}

fn definition(name: &'static str, scenario: Scenario<QueueOp<usize>>) -> Definition<Model> {
    Definition::new(name, Model::new().bounded(CAPACITY), open, Some(open))
        .accepting(|op| matches!(op, Enqueue(1..VALUES) | Dequeue))
        .without_settings()
        .with_only(vec![scenario])
}

/// What a slot holds, packed so that a trace shows it in decimal: 2003 is ticket 2 with value 3.
#[derive(Clone, Copy)]
struct Slot {
    /// The earliest ticket that may use the slot.
    ticket: usize,
    value: usize,
}

impl Slot {
    fn pack(self) -> usize {
        self.ticket * VALUES + self.value
    }

    fn unpack(word: usize) -> Self {
        Self { ticket: word / VALUES, value: word % VALUES }
    }

    fn is_empty(self) -> bool {
        self.value == NO_VALUE
    }
}

struct Ring {
    /// The next ticket for a dequeue.
    head: AtomicUsize,
    /// The next ticket for an enqueue.
    tail: AtomicUsize,
    slots: Vec<AtomicUsize>,
}

impl Ring {
    fn len(&self) -> usize {
        let head = self.head.load(SeqCst);
        let tail = self.tail.load(SeqCst);
        // The fault: this is the number of tickets that are out, and not the number of values.
        tail.saturating_sub(head)
    }

    fn enqueue(&self, value: usize) -> bool {
        while self.len() < CAPACITY {
            let ticket = self.tail.fetch_add(1, SeqCst);
            if self.fill(ticket, value) {
                return true;
            }
        }
        false
    }

    fn dequeue(&self) -> Option<usize> {
        while self.len() > 0 {
            let ticket = self.head.fetch_add(1, SeqCst);
            if let Some(value) = self.take(ticket) {
                return Some(value);
            }
        }
        None
    }

    /// Puts the value in the ticket's slot, or gives the ticket up.
    fn fill(&self, ticket: usize, value: usize) -> bool {
        let filled = |word| {
            let slot = Slot::unpack(word);
            let is_free = slot.is_empty() && slot.ticket <= ticket;
            is_free.then_some(Slot { ticket, value }.pack())
        };
        self.slots[ticket % CAPACITY].fetch_update(SeqCst, SeqCst, filled).is_ok()
    }

    /// Takes the ticket's value if it has come, and passes its slot on to the next lap either way.
    fn take(&self, ticket: usize) -> Option<usize> {
        let passed_on = |word| {
            let slot = Slot::unpack(word);
            let is_ours = slot.ticket == ticket || (slot.ticket < ticket && slot.is_empty());
            is_ours.then_some(Slot { ticket: ticket + CAPACITY, value: NO_VALUE }.pack())
        };
        loop {
            let update = self.slots[ticket % CAPACITY].fetch_update(SeqCst, SeqCst, passed_on);
            match update.map(Slot::unpack).map_err(Slot::unpack) {
                Ok(slot) if slot.is_empty() => return None,
                Ok(slot) => return Some(slot.value),
                // The value of an earlier lap is still there, and its dequeue is on the way.
                Err(slot) if slot.ticket < ticket => wait(),
                Err(_) => return None,
            }
        }
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let ring = Ring { head: word("head"), tail: word("tail"), slots: words("slot", CAPACITY) };
    share(opening, ring, |ring, _thread, op| match *op {
        Enqueue(value) => Reply::Flag(ring.enqueue(value)),
        _ => Reply::Item(ring.dequeue()),
    })
}
