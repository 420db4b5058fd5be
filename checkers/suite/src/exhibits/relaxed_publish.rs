//! A Treiber stack whose push publishes its node with a Relaxed compare-and-swap.
//!
//! Every interleaving is correct, so shuttle finds nothing. Under a weak memory model a pop can see
//! the new head and yet not the value that was written before it.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::{Reply, StackOp};

use super::{Places, share, word, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Stack<usize>;

pub(super) fn entry() -> Entry {
    Definition::new("relaxed-publish", Model::new(), open, Some(open))
        .accepting(|op| *op != StackOp::Peek)
        .without_settings()
        .exhibit(Engine::Loom, "a node is published without Release, which only loom sees")
}

/// Nodes are never reused, so there is no ABA.
struct Stack {
    head: AtomicUsize,
    values: Vec<AtomicUsize>,
    nexts: Vec<AtomicUsize>,
}

impl Stack {
    fn push(&self, node: usize, value: usize) -> bool {
        self.values[node].store(value, Relaxed);
        let link = |top| (self.nexts[node].store(top, Relaxed), Some(node)).1;
        // The fault: this must be Release.
        self.head.fetch_update(Relaxed, Relaxed, link).is_ok()
    }

    fn pop(&self) -> Option<usize> {
        let top = self
            .head
            .fetch_update(AcqRel, Acquire, |top| (top != 0).then(|| self.nexts[top].load(Relaxed)));
        top.ok().map(|top| self.values[top].load(Relaxed))
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let places = Places::new(opening, 1);
    let stack = Stack {
        head: word("head"),
        values: words("value", places.count()),
        nexts: words("next", places.count()),
    };
    share(
        opening,
        stack,
        |thread| places.of(thread),
        |stack, free, op| match *op {
            StackOp::Push(value) => {
                Reply::Flag(stack.push(free.pop().expect("there is a node for each call"), value))
            }
            _ => Reply::Item(stack.pop()),
        },
    )
}
