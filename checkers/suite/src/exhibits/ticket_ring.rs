//! The ring buffer of figures 4.12 and 4.13, whose "full" and "empty" count tickets and not values.
//!
//! A ticket that a stalled thread holds, or that was given up, counts like any other. Skip marks play
//! no part in that, so a dequeue here waits where the figure would leave one.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::QueueOp::{Dequeue, Enqueue};
use linpoint_spec::Reply;

use super::{share, word, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Queue<usize>;

const CAPACITY: usize = 2;
/// A slot holds this times the earliest ticket that may use it, plus its value or 0.
const TICKET: usize = 1_000;

pub(super) fn entries() -> [Entry; 2] {
    let definition = |name, scenario| {
        Definition::new(name, Model::new().bounded(CAPACITY), open, Some(open))
            .accepting(|op| matches!(op, Enqueue(1..TICKET) | Dequeue))
            .without_settings()
            .with_only(vec![scenario])
    };
    let full = Scenario::new(
        "an enqueue stalls with its ticket",
        vec![vec![Enqueue(1)], vec![Enqueue(2), Enqueue(3), Dequeue, Dequeue]],
    );
    let empty = Scenario::new(
        "a dequeue stalls with its ticket",
        vec![vec![Dequeue], vec![Dequeue, Enqueue(2), Enqueue(3), Dequeue, Dequeue]],
    );
    [
        definition("ring-full-too-early", full)
            .exhibit(Engine::Shuttle, "the ring is \"full\" of a value that is not yet in it"),
        definition("ring-empty-too-early", empty.after(vec![Enqueue(1)]))
            .exhibit(Engine::Shuttle, "the ring is \"empty\" while a value still takes up a slot"),
    ]
}

struct Ring {
    head: AtomicUsize,
    tail: AtomicUsize,
    slots: Vec<AtomicUsize>,
}

impl Ring {
    /// The fault: this is not the number of values.
    fn tickets_out(&self) -> usize {
        let head = self.head.load(SeqCst);
        self.tail.load(SeqCst).saturating_sub(head)
    }

    fn enqueue(&self, value: usize) -> bool {
        while self.tickets_out() < CAPACITY {
            let ticket = self.tail.fetch_add(1, SeqCst);
            let fill = |old| {
                (old % TICKET == 0 && old / TICKET <= ticket).then_some(ticket * TICKET + value)
            };
            if self.slots[ticket % CAPACITY].fetch_update(SeqCst, SeqCst, fill).is_ok() {
                return true;
            }
        }
        false
    }

    fn dequeue(&self) -> Option<usize> {
        while self.tickets_out() > 0 {
            let ticket = self.head.fetch_add(1, SeqCst);
            let is_ours =
                |old| old / TICKET == ticket || (old / TICKET < ticket && old % TICKET == 0);
            loop {
                match self.slots[ticket % CAPACITY].fetch_update(SeqCst, SeqCst, |old| {
                    is_ours(old).then_some((ticket + CAPACITY) * TICKET)
                }) {
                    Ok(old) if old % TICKET != 0 => return Some(old % TICKET),
                    Err(old) if old / TICKET < ticket => linpoint_explore::sync::wait(),
                    _ => break,
                }
            }
        }
        None
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let ring = Ring { head: word("head"), tail: word("tail"), slots: words("slot", CAPACITY) };
    share(
        opening,
        ring,
        |_| (),
        |ring, (), op| match *op {
            Enqueue(value) => Reply::Flag(ring.enqueue(value)),
            _ => Reply::Item(ring.dequeue()),
        },
    )
}
