//! A Treiber stack that uses a popped node again at once, with nothing to protect it.
//!
//! A pop reads the top node, its value and its successor, and stalls. Another thread pops that node
//! and pushes it again. The stalled compare-and-swap finds the same node on top, and succeeds with
//! what it read before.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_history::Engine;
use linpoint_spec::{Reply, StackOp};

use super::{Nodes, StackModel as Model, open_stack};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

pub(super) fn entry() -> Entry {
    Definition::new("stack-aba", Model::new(), open, Some(open))
        .accepting(|op| *op != StackOp::Peek)
        .without_settings()
        .exhibit(Engine::Shuttle, "a popped node is reused without protection")
}

fn push(stack: &Nodes, free: &mut Vec<usize>, value: usize) -> bool {
    let node = free.pop().expect("there is a node for each call");
    stack.values[node].store(value, SeqCst);
    loop {
        let top = stack.head.load(SeqCst);
        stack.nexts[node].store(top, SeqCst);
        if stack.head.compare_exchange(top, node, SeqCst, SeqCst).is_ok() {
            return true;
        }
    }
}

fn pop(stack: &Nodes, free: &mut Vec<usize>) -> Option<usize> {
    loop {
        let top = Some(stack.head.load(SeqCst)).filter(|&top| top != 0)?;
        let (value, next) = (stack.values[top].load(SeqCst), stack.nexts[top].load(SeqCst));
        if stack.head.compare_exchange(top, next, SeqCst, SeqCst).is_ok() {
            // The fault: another pop may still be looking at this node.
            free.push(top);
            return Some(value);
        }
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    open_stack(opening, |stack, free, op| match *op {
        StackOp::Push(value) => Reply::Flag(push(stack, free, value)),
        _ => Reply::Item(pop(stack, free)),
    })
}
