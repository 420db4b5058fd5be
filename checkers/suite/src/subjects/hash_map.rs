use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hasher};

use linpoint_containers::{HashMap, Native, Platform, Removal};
use linpoint_explore::Scenario;
use linpoint_explore::sync::Tracked;
use linpoint_spec::AccessorMapOp::{self, Access, Get, Insert, Release, Remove};
use linpoint_spec::AccessorReply::{Absent, Flag, InUse, Item, Removed};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::AccessorMap<u64, u64>;

pub(super) fn entry() -> Entry {
    Definition::new("hash-map", Model::new(), open::<Checked>, Some(open::<Native>))
        .wait_free(|threads, settings| super::helping_bound(threads, settings, 20, 3))
        .reaching(paths::HAZARD_POINTERS)
        .reaching(paths::HELPING)
        .reaching(&[paths::EXPANDS, paths::MARKS, paths::COLLIDES])
        .with_scenarios(collisions())
        .container("Tervel's wait-free hash map, with accessors")
}

/// An insertion of key 3 against each call on key 1, which has the same hash.
fn collisions() -> Vec<Scenario<AccessorMapOp<u64, u64>>> {
    let rivals = [
        ("insert", Insert(1, 21), 0),
        ("insert too", Insert(3, 21), 1),
        ("remove", Remove(1), 1),
        ("get", Get(1), 1),
        ("expand", Insert(2, 21), 1),
    ];
    let against = |(name, rival, present)| {
        let finally = (1..=3).flat_map(|key| [Get(key), Remove(key), Get(key)]).collect();
        Scenario::new(format!("one hash: insert | {name}"), vec![vec![Insert(3, 11)], vec![rival]])
            .after(vec![Insert(1, 1); present])
            .then(finally)
    };
    rivals.map(against).into()
}

/// Gives keys 1 and 3 one hash, and key 2 one that parts from it just below the first array.
#[derive(Clone, Copy)]
struct Colliding {
    root_bits: u32,
    key: u64,
}

impl BuildHasher for Colliding {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        *self
    }
}

impl Hasher for Colliding {
    fn write(&mut self, bytes: &[u8]) {
        self.key = u64::from_ne_bytes(bytes.try_into().expect("the keys are `u64`"));
    }

    fn finish(&self) -> u64 {
        match self.key {
            1 | 3 => 0,
            2 => 1 << (63 - self.root_bits),
            key => key.reverse_bits(),
        }
    }
}

fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let hasher = Colliding { root_bits: opening.settings.initial_capacity.max(1).ilog2(), key: 0 };
    let map =
        HashMap::<u64, Tracked, _, P>::with_settings(hasher, opening.threads, opening.settings)?;
    opening.handles(
        || Ok((map.handle()?, BTreeMap::new())),
        |(map, held), op| match *op {
            Insert(key, value) => Flag(map.insert(key, Tracked::new(value)).is_ok()),
            Get(key) => Item(map.get(&key).map(|value| value.get())),
            Remove(key) => match map.remove(&key) {
                Removal::Removed => Removed,
                Removal::InUse => InUse,
                Removal::Absent => Absent,
            },
            Access(key, holder) => Item(
                map.access(&key)
                    .map(|accessor| held.entry((key, holder)).or_insert(accessor).get()),
            ),
            Release(key, holder) => Flag(held.remove(&(key, holder)).is_some()),
        },
    )
}
