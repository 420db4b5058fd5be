//! A register whose reads are one behind: each returns what its thread saw the time before.
//!
//! Every thread sees the writes in one order, its own included, so it is sequentially consistent.
//! But a read that begins after another thread's write has returned can miss it.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::{RegisterOp, Reply};

use super::support::{share_with_locals, word};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Register<usize>;

const INITIAL: usize = 0;

pub(crate) fn definition() -> Definition<Model> {
    Definition::new("lagging-register", Model::new(Some(INITIAL)), open, Some(open))
        .accepting(|op| matches!(op, RegisterOp::Read | RegisterOp::Write(Some(_))))
        .without_settings()
}

pub(super) fn entry() -> Entry {
    definition().exhibit(Engine::Shuttle, "sequentially consistent, but not linearizable")
}

fn write(register: &AtomicUsize, last_seen: &mut usize, value: usize) {
    register.store(value, SeqCst);
    *last_seen = value;
}

fn read(register: &AtomicUsize, last_seen: &mut usize) -> usize {
    let stale = *last_seen;
    *last_seen = register.load(SeqCst);
    // The fault: the value that was just loaded is kept for the next read.
    stale
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let call = |register: &AtomicUsize, last_seen: &mut usize, op: &RegisterOp<usize>| match *op {
        RegisterOp::Write(Some(value)) => Reply::done_after(|| write(register, last_seen, value)),
        _ => Reply::Item(Some(read(register, last_seen))),
    };
    share_with_locals(opening, word("value"), |_thread| INITIAL, call)
}
