//! A Treiber stack whose push publishes a newly allocated node with Relaxed.
//!
//! Unlike `relaxed-publish`, it stores nothing in the node after making it. But making an object is
//! a write too, and a pop's read of the node races with it.

#![expect(unsafe_code, reason = "the exhibit races on a node on purpose")]

use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use linpoint_containers::framework::Block;
use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::Reply;
use linpoint_spec::StackOp::{Peek, Pop, Push};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::exhibits::support::{StackModel as Model, share, word};
use crate::{Checked, Entry};

pub(super) fn entry<const CORRECTED: bool>() -> Entry {
    let scenario = Scenario::new("a pop meets a new node", vec![vec![Push(11)], vec![Pop]]);
    // It is kept off real threads, where the data race would be undefined behaviour.
    Definition::new("relaxed-new-node", Model::new(), open::<CORRECTED>, None)
        .accepting(|op| *op != Peek)
        .without_settings()
        .with_only(vec![scenario])
        .exhibit(Engine::Rc11, "a node is published without Release, and its making is a write")
}

struct Node {
    value: usize,
    next: usize,
}

struct Stack {
    head: AtomicUsize,
    /// Every node that was made. They are freed with the stack, so there is no ABA.
    nodes: Mutex<Vec<Block<Node, Checked>>>,
}

impl Stack {
    fn push<const CORRECTED: bool>(&self, value: usize) {
        let make_node_above = |next| {
            let node = Block::new(Node { value, next }, "node");
            self.nodes.lock().expect("no push panics").push(node);
            Some(node.word())
        };
        // The fault: the node must be published with Release.
        let publish = if CORRECTED { Release } else { Relaxed };
        let pushed = self.head.fetch_update(publish, Relaxed, make_node_above);
        pushed.expect("`make_node_above` never refuses");
    }

    fn pop(&self) -> Option<usize> {
        loop {
            // This Acquire would pair with the Release that the push lacks.
            let top = self.head.load(Acquire);
            // SAFETY: `head` holds null or a node, and nodes live as long as the stack. Only the
            // systematic engines run this, one thread at a time, so no read really races.
            let node = unsafe { Block::<Node, Checked>::from_word(top) }?;
            // A compare-and-swap continues the release sequences of the pushes below.
            if self.head.compare_exchange(top, node.next, Relaxed, Relaxed).is_ok() {
                return Some(node.value);
            }
        }
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        for node in self.nodes.get_mut().expect("no push panics").drain(..) {
            // SAFETY: no thread is left, and each node is listed once.
            unsafe { node.free() };
        }
    }
}

fn open<const CORRECTED: bool>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let stack = Stack { head: word("head"), nodes: Mutex::default() };
    share(opening, stack, |stack, _thread, op| match *op {
        Push(value) => Reply::success_after(|| stack.push::<CORRECTED>(value)),
        _ => Reply::Item(stack.pop()),
    })
}
