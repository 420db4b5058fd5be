//! A deduplicating pipeline on the hash map and the ring buffer (Feldman, §4.5).
//!
//! One thread cuts the input into chunks, workers find out which are new, and one thread writes
//! each new chunk once and a reference for each repeat.
//!
//! `cargo run --release --example dedup -- pack|restore FROM TO`

use std::collections::BTreeMap;
use std::error::Error;
use std::thread;

use linpoint_containers::{HashMap, RingBuffer, RingBufferHandle};
use sha2::{Digest, Sha256};

type Failure = Box<dyn Error + Send + Sync>;

const WORKERS: usize = 2;
const LITERAL: u8 = 0;
const REFERENCE: u8 = 1;

/// Cuts where the last bytes have a certain hash, so that an insertion moves only the cuts near it.
fn chunks(input: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (mut hash, mut length) = (0u64, 0);
    input.split_inclusive(move |&byte| {
        (hash, length) = (
            (hash << 1).wrapping_add((u64::from(byte) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)),
            length + 1,
        );
        let cuts = length >= 1 << 16 || (length >= 256 && hash >> 54 == 0);
        length = if cuts { 0 } else { length };
        cuts
    })
}

fn send<T: Send>(ring: &mut RingBufferHandle<T>, mut item: T) {
    while let Err(refused) = ring.enqueue(item) {
        item = refused;
        thread::yield_now();
    }
}

fn receive<T: Send>(ring: &mut RingBufferHandle<T>) -> T {
    std::iter::repeat_with(|| ring.dequeue())
        .find_map(|item| item.or_else(|| (thread::yield_now(), None).1))
        .expect("it goes on until there is one")
}

fn pack(input: &[u8]) -> Result<Vec<u8>, Failure> {
    let (cut, named) = (RingBuffer::new(64, WORKERS + 1)?, RingBuffer::new(64, WORKERS + 1)?);
    let names = HashMap::<[u8; 32], usize>::new(WORKERS)?;
    let (mut cutter, mut writer) = (cut.handle()?, named.handle()?);
    let workers = (0..WORKERS)
        .map(|_| Ok((cut.handle()?, names.handle()?, named.handle()?)))
        .collect::<Result<Vec<_>, Failure>>()?;
    thread::scope(|scope| {
        scope.spawn(move || {
            chunks(input)
                .enumerate()
                .map(Some)
                .chain([None; WORKERS])
                .for_each(|chunk| send(&mut cutter, chunk))
        });
        for (mut cut, mut names, mut named) in workers {
            scope.spawn(move || {
                // A chunk's name is the place of whichever copy of it got into the map.
                while let Some((place, chunk)) = receive(&mut cut) {
                    let digest = Sha256::digest(chunk).into();
                    let _ = names.insert(digest, place);
                    send(
                        &mut named,
                        Some((place, names.get(&digest).expect("nothing is removed"), chunk)),
                    );
                }
                send(&mut named, None);
            });
        }
        let (mut packed, mut early, mut due, mut literals) =
            (Vec::new(), BTreeMap::new(), 0, BTreeMap::new());
        for _ in 0..WORKERS {
            while let Some((place, name, chunk)) = receive(&mut writer) {
                early.insert(place, (name, chunk));
                while let Some((name, chunk)) = early.remove(&due) {
                    let count = literals.len();
                    let (kind, number, bytes) = match *literals.entry(name).or_insert(count) {
                        new if new == count => (LITERAL, chunk.len(), chunk),
                        earlier => (REFERENCE, earlier, &[][..]),
                    };
                    packed.extend([&[kind][..], &(number as u64).to_le_bytes(), bytes].concat());
                    due += 1;
                }
            }
        }
        Ok(packed)
    })
}

fn restore(mut packed: &[u8]) -> Option<Vec<u8>> {
    let (mut output, mut literals) = (Vec::new(), Vec::new());
    while let Some(&kind) = packed.split_off_first() {
        let number =
            usize::try_from(u64::from_le_bytes(packed.split_off(..8)?.try_into().ok()?)).ok()?;
        match kind {
            LITERAL => literals.push(packed.split_off(..number)?),
            REFERENCE => {}
            _ => return None,
        }
        output.extend(*if kind == LITERAL { literals.last() } else { literals.get(number) }?);
    }
    Some(output)
}

fn run(arguments: &[&str]) -> Result<(), Failure> {
    let (output, to) = match *arguments {
        ["pack", from, to] => (pack(&std::fs::read(from)?)?, to),
        ["restore", from, to] => {
            (restore(&std::fs::read(from)?).ok_or("the packed file is damaged")?, to)
        }
        _ => return Err("usage: dedup pack|restore FROM TO".into()),
    };
    Ok(std::fs::write(to, output)?)
}

fn main() -> Result<(), Failure> {
    run(&std::env::args()
        .skip(1)
        .collect::<Vec<_>>()
        .iter()
        .map(String::as_str)
        .collect::<Vec<_>>())
}

#[test]
fn files_come_back_byte_for_byte_and_repeats_take_little_room() {
    let folder = tempfile::tempdir().unwrap();
    let [input, packed, restored] = ["input", "packed", "restored"]
        .map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let program = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    let part = &program[..300_000];
    for bytes in [Vec::new(), vec![7], [part, b"moved", part, part].concat()] {
        std::fs::write(&input, &bytes).unwrap();
        run(&["pack", &input, &packed])
            .and_then(|()| run(&["restore", &packed, &restored]))
            .unwrap();
        assert!(std::fs::read(&restored).unwrap() == bytes);
    }
    let packed = std::fs::read(packed).unwrap();
    assert!(packed.len() < 2 * part.len());
    assert_eq!(restore(&packed[..packed.len() - 1]), None);
}
