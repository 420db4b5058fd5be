//! A Treiber stack whose push publishes its node with a Relaxed compare-and-swap.
//!
//! Every interleaving is correct, so shuttle finds nothing. Under a weak memory model a pop can see
//! the new head and yet not the value that was written before it.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use linpoint_history::Engine;
use linpoint_spec::{Reply, StackOp};

use super::support::{ArrayStack, NULL, StackModel as Model};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

pub(super) fn entry() -> Entry {
    Definition::new("relaxed-publish", Model::new(), open, Some(open))
        .accepting(|op| *op != StackOp::Peek)
        .without_settings()
        .exhibit(Engine::Loom, "a node is published without Release, which only weak memory shows")
}

fn push(stack: &ArrayStack, node: usize, value: usize) {
    stack.values[node].store(value, Relaxed);
    let link_above = |top| {
        stack.nexts[node].store(top, Relaxed);
        Some(node)
    };
    // The fault: the first ordering must be Release.
    let pushed = stack.head.fetch_update(Relaxed, Relaxed, link_above);
    pushed.expect("`link_above` never refuses");
}

fn pop(stack: &ArrayStack) -> Option<usize> {
    let next_of = |top: usize| match top {
        NULL => None,
        top => Some(stack.nexts[top].load(Relaxed)),
    };
    // This Acquire would pair with the Release that the push lacks.
    let top = stack.head.fetch_update(AcqRel, Acquire, next_of).ok()?;
    Some(stack.values[top].load(Relaxed))
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    // Nodes are never reused, so there is no ABA.
    ArrayStack::open(opening, |stack, free, op| match *op {
        StackOp::Push(value) => Reply::success_after(|| push(stack, free.take(), value)),
        _ => Reply::Item(pop(stack)),
    })
}
