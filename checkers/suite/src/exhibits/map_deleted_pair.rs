//! Tervel's hash map as in figures 5.11 to 5.13: a remove first marks its pair as deleted and then
//! takes it out, and an insert in between finds the key "already there" after a get has missed it.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::MapOp::{Get, Insert, Remove};
use linpoint_spec::Reply;

use super::{share, word};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Map<usize, usize>;

/// The one slot holds nothing, or twice the value of key 0 and perhaps this.
const DELETED: usize = 1;

pub(super) fn entry() -> Entry {
    let scenario =
        Scenario::new("remove | get; insert", vec![vec![Remove(0)], vec![Get(0), Insert(0, 2)]])
            .after(vec![Insert(0, 1)]);
    Definition::new("map-insert-meets-deleted-pair", Model::new(), open, Some(open))
        .accepting(|op| matches!(op, Insert(0, 1..) | Get(0) | Remove(0)))
        .without_settings()
        .with_only(vec![scenario])
        .exhibit(Engine::Shuttle, "Tervel's insert does not skip a deleted pair")
}

fn live(slot: &AtomicUsize) -> Option<usize> {
    Some(slot.load(SeqCst)).filter(|&pair| pair != 0 && pair & DELETED == 0)
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    share(
        opening,
        word("slot"),
        |_| (),
        |slot, (), op| match *op {
            // The fault: a deleted pair is in the way too.
            Insert(_, value) => {
                Reply::Flag(slot.compare_exchange(0, 2 * value, SeqCst, SeqCst).is_ok())
            }
            Remove(_) => {
                let deleted = live(slot).is_some_and(|pair| {
                    slot.compare_exchange(pair, pair | DELETED, SeqCst, SeqCst).is_ok()
                });
                if deleted {
                    slot.store(0, SeqCst);
                }
                Reply::Flag(deleted)
            }
            _ => Reply::Item(live(slot).map(|pair| pair / 2)),
        },
    )
}
