//! A register whose reads are one behind: each returns what its thread saw last, and then looks again.
//!
//! Every thread sees the writes in one order, its own included, so it is sequentially consistent.
//! But a read that begins after another thread's write has returned can miss it.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_history::Engine;
use linpoint_spec::{RegisterOp, Reply};

use super::{share, word};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Register<usize>;

pub(crate) fn definition() -> Definition<Model> {
    Definition::new("lagging-register", Model::new(Some(0)), open, Some(open))
        .accepting(|op| matches!(op, RegisterOp::Read | RegisterOp::Write(Some(_))))
        .without_settings()
}

pub(super) fn entry() -> Entry {
    definition().exhibit(Engine::Shuttle, "sequentially consistent, but not linearizable")
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    share(
        opening,
        word("value"),
        |_| 0,
        |value, last_seen, op| match *op {
            RegisterOp::Write(Some(new)) => {
                value.store(new, SeqCst);
                *last_seen = new;
                Reply::Done
            }
            _ => Reply::Item(Some(std::mem::replace(last_seen, value.load(SeqCst)))),
        },
    )
}
