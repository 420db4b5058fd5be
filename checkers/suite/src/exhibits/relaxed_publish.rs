//! A Treiber stack whose push publishes its node with a Relaxed compare-and-swap.
//!
//! Every interleaving is correct, so shuttle finds nothing. Under a weak memory model a pop can see
//! the new head and yet not the value that was written before it.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use linpoint_history::Engine;
use linpoint_spec::{Reply, StackOp};

use super::{Nodes, StackModel as Model, open_stack};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

pub(super) fn entry() -> Entry {
    Definition::new("relaxed-publish", Model::new(), open, Some(open))
        .accepting(|op| *op != StackOp::Peek)
        .without_settings()
        .exhibit(Engine::Loom, "a node is published without Release, which only loom sees")
}

fn push(stack: &Nodes, node: usize, value: usize) -> bool {
    stack.values[node].store(value, Relaxed);
    let link = |top| (stack.nexts[node].store(top, Relaxed), Some(node)).1;
    // The fault: this must be Release.
    stack.head.fetch_update(Relaxed, Relaxed, link).is_ok()
}

fn pop(stack: &Nodes) -> Option<usize> {
    let top = stack
        .head
        .fetch_update(AcqRel, Acquire, |top| (top != 0).then(|| stack.nexts[top].load(Relaxed)));
    top.ok().map(|top| stack.values[top].load(Relaxed))
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    // Nodes are never reused, so there is no ABA.
    open_stack(opening, |stack, free, op| match *op {
        StackOp::Push(value) => {
            Reply::Flag(push(stack, free.pop().expect("there is a node for each call"), value))
        }
        _ => Reply::Item(pop(stack)),
    })
}
