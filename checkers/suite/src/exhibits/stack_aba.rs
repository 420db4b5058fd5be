//! A Treiber stack that uses a popped node again at once, with nothing to protect it.
//!
//! A pop reads the top node, its value and its successor, and stalls. Another thread pops that node
//! and pushes it again. The stalled compare-and-swap finds the same node on top, and succeeds with
//! what it read before.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_history::Engine;
use linpoint_spec::{Reply, StackOp};

use super::support::{ArrayStack, FreePlaces, NULL, StackModel as Model};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

pub(super) fn entry() -> Entry {
    Definition::new("stack-aba", Model::new(), open, Some(open))
        .accepting(|op| *op != StackOp::Peek)
        .without_settings()
        .exhibit(Engine::Shuttle, "a popped node is reused without protection")
}

fn push(stack: &ArrayStack, free: &mut FreePlaces, value: usize) {
    let node = free.take();
    stack.values[node].store(value, SeqCst);
    loop {
        let top = stack.head.load(SeqCst);
        stack.nexts[node].store(top, SeqCst);
        if stack.head.compare_exchange(top, node, SeqCst, SeqCst).is_ok() {
            return;
        }
    }
}

fn pop(stack: &ArrayStack, free: &mut FreePlaces) -> Option<usize> {
    loop {
        let top = stack.head.load(SeqCst);
        if top == NULL {
            return None;
        }
        let value = stack.values[top].load(SeqCst);
        let next = stack.nexts[top].load(SeqCst);
        if stack.head.compare_exchange(top, next, SeqCst, SeqCst).is_ok() {
            // The fault: another pop may still hold this node as its `top`.
            free.give_back(top);
            return Some(value);
        }
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    ArrayStack::open(opening, |stack, free, op| match *op {
        StackOp::Push(value) => Reply::success_after(|| push(stack, free, value)),
        _ => Reply::Item(pop(stack, free)),
    })
}
