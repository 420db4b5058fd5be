//! The thesis's listing 3.8: the merge reads a thread's tail before it takes that thread's lock.
//!
//! A value that is added in between is moved with the list, but lies beyond the shared tail, and the
//! next merge links over it. The dequeuing thread stands in for the helper.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_explore::sync::Mutex;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::{Consistency, Engine};
use linpoint_spec::QueueOp::{Dequeue, Enqueue};
use linpoint_spec::Reply;

use super::{share, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Queue<usize>;

/// A value is the number of its own node. Node 0 is the first dummy.
const NODES: usize = 8;

pub(super) fn entry() -> Entry {
    let scenario =
        Scenario::new("enqueues during a merge", vec![vec![Enqueue(3), Enqueue(4)], vec![Dequeue]])
            .after(vec![Enqueue(1), Enqueue(2)]);
    Definition::new("merge-loses-element", Model::new(), open, Some(open))
        .accepting(|op| matches!(op, Enqueue(1..NODES) | Dequeue))
        .with_consistency(Consistency::Sequential)
        .without_settings()
        .with_only(vec![scenario.then(vec![Dequeue; 4])])
        .exhibit(Engine::Shuttle, "a list's tail is read before its lock is taken")
}

struct Queue {
    nexts: Vec<AtomicUsize>,
    /// Each thread's first node or 0, under its lock, and its last.
    heads: Vec<Mutex<usize>>,
    tails: Vec<AtomicUsize>,
    /// The dummy and the last node of the shared list.
    ends: Mutex<(usize, usize)>,
}

impl Queue {
    fn enqueue(&self, thread: usize, node: usize) {
        let mut head = self.heads[thread].lock().expect("no thread panics");
        match self.tails[thread].swap(node, SeqCst) {
            0 => *head = node,
            last => self.nexts[last].store(node, SeqCst),
        }
    }

    fn dequeue(&self) -> Option<usize> {
        let (dummy, last) = &mut *self.ends.lock().expect("no thread panics");
        for (head, tail) in self.heads.iter().zip(&self.tails) {
            // The fault: this belongs after the next line.
            let own_last = tail.load(SeqCst);
            let mut head = head.lock().expect("no thread panics");
            if own_last != 0 {
                self.nexts[std::mem::replace(last, own_last)]
                    .store(std::mem::take(&mut head), SeqCst);
                tail.store(0, SeqCst);
            }
        }
        (dummy != last).then(|| self.nexts[*dummy].load(SeqCst)).inspect(|&first| *dummy = first)
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let heads = (0..opening.threads).map(|_| Mutex::new(0)).collect();
    let queue = Queue {
        nexts: words("next", NODES),
        heads,
        tails: words("tail", opening.threads),
        ends: Mutex::new((0, 0)),
    };
    share(
        opening,
        queue,
        |thread| thread,
        |queue, thread, op| match *op {
            Enqueue(value) => (queue.enqueue(*thread, value), Reply::Flag(true)).1,
            _ => Reply::Item(queue.dequeue()),
        },
    )
}
