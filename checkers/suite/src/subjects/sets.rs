//! The sorted list, and the unordered list with each of its ways to enlist.

use linpoint_containers::{Enlisting, Native, Platform, Settings, SortedList, UnorderedList};
use linpoint_spec::SetOp;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Set<u64>;

macro_rules! unordered {
    ($name:literal, $enlisting:ident) => {
        Definition::new(
            $name,
            Model::new(),
            |opening| unordered::<Checked>(opening, Enlisting::$enlisting),
            Some(|opening| unordered::<Native>(opening, Enlisting::$enlisting)),
        )
        .reaching(&[paths::RETRIES, paths::ADVANCES_EPOCH, paths::RECLAIMS])
    };
}

pub(super) fn entries() -> Vec<Entry> {
    let helping = [paths::ANNOUNCES, paths::HELPS_ANNOUNCED, paths::COMPLETES_FOR];
    vec![
        Definition::new("sorted-list", Model::new(), sorted::<Checked>, Some(sorted::<Native>))
            .reaching(paths::HAZARD_POINTERS)
            .reaching(&[paths::HELPS, paths::COMPLETES_FOR, paths::LOSES_ASSOCIATION])
            .container("a sorted doubly-linked list on multi-word compare-and-swap"),
        unordered!("unordered-list-lock-free", LockFree)
            .container("Zhang et al.'s set, enlisting by a compare-and-swap loop"),
        unordered!("unordered-list", WaitFree)
            .wait_free(bound)
            .reaching(&helping)
            .container("the same set, with every enlistment announced"),
        unordered!("unordered-list-adaptive", Adaptive)
            .wait_free(bound)
            .reaching(&helping)
            .container("the same set, announcing only after failed attempts"),
    ]
}

/// An enlistment, and then a walk over the keys and the other threads' nodes.
fn bound(threads: usize, settings: &Settings) -> usize {
    super::helping_bound(threads, settings, 12, 1) + 8 * (3 + threads)
}

fn sorted<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let list = SortedList::<u64, P>::with_settings(opening.threads, opening.settings)?;
    opening.handles(
        || list.handle(),
        |list, op| match op {
            SetOp::Insert(key) => list.insert(*key).is_ok(),
            SetOp::Remove(key) => list.remove(key),
            SetOp::Contains(key) => list.contains(key),
        },
    )
}

fn unordered<P: Platform>(opening: &Opening<'_, Model>, enlisting: Enlisting) -> Opened<Model> {
    let list =
        UnorderedList::<u64, P>::with_settings(enlisting, opening.threads, opening.settings)?;
    opening.handles(
        || list.handle(),
        |list, op| match op {
            SetOp::Insert(key) => list.insert(key),
            SetOp::Remove(key) => list.remove(key),
            SetOp::Contains(key) => list.contains(key),
        },
    )
}
