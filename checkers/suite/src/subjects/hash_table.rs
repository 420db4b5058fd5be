use linpoint_containers::{HashTable, Native, Platform, Settings, TableKey};
use linpoint_explore::Scenario;
use linpoint_spec::MapOp::{self, Get, Put, Remove};
use linpoint_spec::Reply;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Map<u8, usize>;

pub(super) fn entry() -> Entry {
    Definition::new("hash-table", Model::new(), open::<Checked>, Some(open::<Native>))
        .accepting(|op| matches!(op, Put(..) | Get(_) | Remove(_)))
        .wait_free(bound)
        .reaching(&[
            paths::RETRIES,
            paths::EXPANDS,
            paths::MARKS,
            paths::DEEPENS,
            paths::RECLAIMS,
            paths::KEEPS_WATCHED,
            paths::REUSES,
        ])
        .with_scenarios(cases())
        .container("the LC/DC wait-free hash table")
}

/// At each level some failed attempts and an expansion; then a scan, and perhaps one more descent.
fn bound(threads: usize, settings: &Settings) -> usize {
    let levels = 1
        + (u8::BITS - settings.initial_capacity.ilog2()).div_ceil(settings.node_width.ilog2())
            as usize;
    levels * (3 * (settings.retry_limit + 1) + 2 * 7) + 3 * threads + 10
}

/// The cases of the paper's tables 3 to 5. Keys `K` and `J` share a slot. A slot is marked by a
/// thread that loses at it with the smallest settings, or that expands it.
fn cases() -> Vec<Scenario<MapOp<u8, usize>>> {
    const K: u8 = 1;
    const J: u8 = 2;
    let on_empty = [
        ("put(k) | get(k)", vec![vec![Put(K, 11)], vec![Get(K)]]),
        ("put(k) | put(k)", vec![vec![Put(K, 11)], vec![Put(K, 21)]]),
        ("put(k) | remove(k)", vec![vec![Put(K, 11)], vec![Remove(K)]]),
        ("put(k) | put(j)", vec![vec![Put(K, 11)], vec![Put(J, 21)]]),
        ("put(k) | mark", vec![vec![Put(K, 11)], vec![Put(K, 21)], vec![Put(K, 31), Remove(K)]]),
    ];
    let on_node = [
        ("put(k) | remove(k)", vec![vec![Put(K, 11)], vec![Remove(K)]]),
        ("put(k) | put(j)", vec![vec![Put(K, 11)], vec![Put(J, 21)]]),
        ("remove(k) | get(k)", vec![vec![Remove(K)], vec![Get(K)]]),
        ("remove(k) | put(k)", vec![vec![Remove(K)], vec![Put(K, 21)]]),
        ("remove(k) | remove(k)", vec![vec![Remove(K)], vec![Remove(K)]]),
        ("remove(k) | put(j)", vec![vec![Remove(K)], vec![Put(J, 21)]]),
        ("remove(k) | mark", vec![vec![Remove(K)], vec![Put(K, 21)], vec![Put(K, 31)]]),
    ];
    let on_marked = [
        ("expand | get(k)", vec![vec![Put(J, 11)], vec![Get(K), Get(K)]]),
        (
            "expand | put(k); remove(k); put(j)",
            vec![vec![Put(J, 11)], vec![Put(K, 21), Remove(K), Put(J, 23)]],
        ),
        ("expand | mark", vec![vec![Put(J, 11)], vec![Put(J, 21)]]),
    ];
    let all = [
        ("empty slot", 0, on_empty.to_vec()),
        ("data node", 1, on_node.to_vec()),
        ("marked node", 1, on_marked.to_vec()),
    ];
    let all = all
        .into_iter()
        .flat_map(|(start, puts, cases)| cases.into_iter().map(move |case| (start, puts, case)));
    let scenario = |((start, puts, (name, threads)), number)| {
        let finally =
            [K, J].into_iter().flat_map(|key| [Get(key), Remove(key), Get(key)]).collect();
        Scenario::new(format!("case {number}, {start}: {name}"), threads)
            .after(vec![Put(K, 1); puts])
            .then(finally)
    };
    all.zip(1..=15).map(scenario).collect()
}

/// The table's key for each of the model's. Key 2 parts from key 1 just below the first array,
/// and key 3 only at the last level.
fn table_keys(settings: &Settings) -> Vec<u8> {
    let mut by_hash = vec![0; 256];
    (0..=u8::MAX).for_each(|key| by_hash[(key.hash() >> 56) as usize] = key);
    // Swaps keep the keys distinct.
    for (key, hash) in
        [(3, 1), (1, 0), (2, 0x80_usize.unbounded_shr(settings.initial_capacity.max(1).ilog2()))]
    {
        by_hash.swap(key, hash);
    }
    by_hash
}

fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let (table, keys) = (
        HashTable::<u8, P>::with_settings(opening.threads, opening.settings)?,
        table_keys(&opening.settings),
    );
    opening.handles(
        || Ok((table.handle()?, keys.clone())),
        |(table, keys), op| match *op {
            Put(key, value) => {
                (table.put(keys[usize::from(key)], value).expect("the value is small"), Reply::Done)
                    .1
            }
            Remove(key) => Reply::Flag(table.remove(keys[usize::from(key)])),
            _ => Reply::Item(table.get(keys[usize::from(*op.key())])),
        },
    )
}
