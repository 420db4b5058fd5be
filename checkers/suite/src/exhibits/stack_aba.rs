//! A Treiber stack that uses a popped node again at once, with nothing to protect it.
//!
//! A pop reads the top node, its value and its successor, and stalls. Another thread pops that node
//! and pushes it again. The stalled compare-and-swap finds the same node on top, and succeeds with
//! what it read before.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::{Reply, StackOp};

use super::{Places, share, word, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Stack<usize>;

pub(super) fn entry() -> Entry {
    Definition::new("stack-aba", Model::new(), open, Some(open))
        .accepting(|op| *op != StackOp::Peek)
        .without_settings()
        .exhibit(Engine::Shuttle, "a popped node is reused without protection")
}

struct Stack {
    head: AtomicUsize,
    values: Vec<AtomicUsize>,
    nexts: Vec<AtomicUsize>,
}

impl Stack {
    fn push(&self, free: &mut Vec<usize>, value: usize) -> bool {
        let node = free.pop().expect("there is a node for each call");
        self.values[node].store(value, SeqCst);
        loop {
            let top = self.head.load(SeqCst);
            self.nexts[node].store(top, SeqCst);
            if self.head.compare_exchange(top, node, SeqCst, SeqCst).is_ok() {
                return true;
            }
        }
    }

    fn pop(&self, free: &mut Vec<usize>) -> Option<usize> {
        loop {
            let top = Some(self.head.load(SeqCst)).filter(|&top| top != 0)?;
            let (value, next) = (self.values[top].load(SeqCst), self.nexts[top].load(SeqCst));
            if self.head.compare_exchange(top, next, SeqCst, SeqCst).is_ok() {
                // The fault: another pop may still be looking at this node.
                free.push(top);
                return Some(value);
            }
        }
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
            StackOp::Push(value) => Reply::Flag(stack.push(free, value)),
            _ => Reply::Item(stack.pop(free)),
        },
    )
}
