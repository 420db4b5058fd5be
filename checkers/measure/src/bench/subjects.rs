//! Each container as something that workloads can act on.

use std::hash::RandomState;

use linpoint_containers::{
    BoundedQueue, CountedStack, Counter, Deque, Enlisting, Enqueuing, EpochStack, HashMap,
    HashTable, HelperQueue, KFifoQueue, KpQueue, Mcas, McasRow, MsQueue, Platform, PriorityQueue,
    Removal, RingBuffer, Settings, SortedList, Stack, Storage, TreiberStack, TwoLockQueue,
    UnorderedList, Vector, mode,
};

use super::workload::Action::{self, Add, Read, Remove, ShiftDown, ShiftUp, Write};
use super::workload::Workload::{self, *};
use crate::Error;

/// Performs an action with a random number, and says whether it succeeded.
pub(super) type Worker = Box<dyn FnMut(Action, usize) -> bool + Send>;

pub(super) struct Opened {
    pub workers: Vec<Worker>,
    pub workloads: &'static [Workload],
    /// How many additions fill it before the clock starts.
    pub filling: usize,
}

const MAP_KEYS: usize = 1 << 16;
const LIST_KEYS: usize = 1 << 8;
const CAPACITY: usize = 1 << 10;
const WORDS: usize = 64;
const VECTOR_LEN: usize = 64;
const MIXES: &[Workload] = &[ReadHeavy, InsertHeavy, Even];

/// Whether a container backs off, and whether it frees in quanta.
pub(super) fn options(name: &str) -> (bool, bool) {
    match name {
        "hash-table" | "two-lock-queue" | "helper-queue" | "sc-queue" => (false, false),
        "counter"
        | "treiber-stack-epochs"
        | "treiber-stack-counted"
        | "unordered-list-lock-free" => (true, false),
        _ => (true, true),
    }
}

pub(super) fn open<P: Platform>(
    name: &str,
    threads: usize,
    settings: Settings,
) -> Result<Opened, Error> {
    macro_rules! opened {
        ($container:expr, $workloads:expr, $filling:expr, |$handle:ident, $action:pat_param, $number:pat_param| $act:expr) => {{
            let container = $container;
            let worker = |_| {
                container.handle().map(|mut $handle| {
                    Box::new(move |$action: Action, $number: usize| $act) as Worker
                })
            };
            Opened {
                workers: (0..threads).map(worker).collect::<Result<_, _>>()?,
                workloads: $workloads,
                filling: $filling,
            }
        }};
    }
    macro_rules! pool {
        ($container:expr, |$handle:ident, $value:ident| $add:expr, $remove:expr) => {
            opened!($container, &[Pairs, Roles], CAPACITY / 2, |$handle, action, $value| if action
                == Add
            {
                $add
            } else {
                $remove.is_some()
            })
        };
        ($container:expr, $add:ident, $remove:ident) => {
            pool!($container, |handle, value| (handle.$add(value), true).1, handle.$remove())
        };
    }
    let unordered = |enlisting| {
        Ok::<_, Error>(opened!(
            UnorderedList::<usize, P>::with_settings(enlisting, threads, settings)?,
            MIXES,
            LIST_KEYS / 2,
            |list, action, key| match action {
                Add => list.insert(&(key % LIST_KEYS)),
                Remove => list.remove(&(key % LIST_KEYS)),
                _ => list.contains(&(key % LIST_KEYS)),
            }
        ))
    };
    let helped = |enqueuing| {
        let (queue, helper) = HelperQueue::<usize, P>::with_settings(enqueuing, threads, settings)?;
        std::thread::Builder::new().spawn(move || helper.run()).map_err(Error::Spawn)?;
        Ok::<_, Error>(pool!(
            queue,
            |queue, value| queue.enqueue(value).is_ok(),
            queue.dequeue().ok().flatten()
        ))
    };
    let (kind, storage) = name
        .strip_suffix("-contiguous")
        .filter(|kind| kind.starts_with("vector"))
        .map_or((name, Storage::Segmented), |kind| (kind, Storage::Contiguous));
    Ok(match kind {
        "stack" => pool!(Stack::<usize, P>::with_settings(threads, settings)?, push, pop),
        "treiber-stack" => {
            pool!(TreiberStack::<usize, P>::with_settings(threads, settings)?, push, pop)
        }
        "treiber-stack-epochs" => {
            pool!(EpochStack::<usize, P>::with_settings(threads, settings)?, push, pop)
        }
        "treiber-stack-counted" => {
            pool!(CountedStack::<usize, P>::with_settings(threads, settings)?, push, pop)
        }
        "two-lock-queue" => {
            pool!(TwoLockQueue::<usize, P>::with_settings(threads, settings)?, enqueue, dequeue)
        }
        "ms-queue" => {
            pool!(MsQueue::<usize, P>::with_settings(threads, settings)?, enqueue, dequeue)
        }
        "kp-queue" => {
            pool!(KpQueue::<usize, P>::with_settings(threads, settings)?, enqueue, dequeue)
        }
        "k-fifo-queue" => {
            pool!(KFifoQueue::<usize, P>::with_settings(16, threads, settings)?, enqueue, dequeue)
        }
        "deque" => {
            pool!(Deque::<usize, P>::with_settings(threads, settings)?, push_back, pop_front)
        }
        "ring-buffer" => pool!(
            RingBuffer::<usize, P>::with_settings(CAPACITY, threads, settings)?,
            |ring, value| ring.enqueue(value).is_ok(),
            ring.dequeue()
        ),
        "bounded-queue" => pool!(
            BoundedQueue::<usize, P>::with_settings(CAPACITY, threads, settings)?,
            |ring, value| ring.enqueue(value).is_ok(),
            ring.dequeue()
        ),
        "priority-queue" => pool!(
            PriorityQueue::<P>::with_settings(CAPACITY, threads, settings)?,
            |heap, value| heap.push(value) == Ok(true),
            heap.pop()
        ),
        "helper-queue" => helped(Enqueuing::ByRequest)?,
        "sc-queue" => helped(Enqueuing::IntoOwnList)?,
        "unordered-list-lock-free" => unordered(Enlisting::LockFree)?,
        "unordered-list" => unordered(Enlisting::WaitFree)?,
        "unordered-list-adaptive" => unordered(Enlisting::Adaptive)?,
        "sorted-list" => opened!(
            SortedList::<usize, P>::with_settings(threads, settings)?,
            MIXES,
            LIST_KEYS / 2,
            |list, action, key| match action {
                Add => list.insert(key % LIST_KEYS).is_ok(),
                Remove => list.remove(&(key % LIST_KEYS)),
                _ => list.contains(&(key % LIST_KEYS)),
            }
        ),
        "hash-map" => opened!(
            HashMap::<usize, usize, _, P>::with_settings(RandomState::new(), threads, settings)?,
            MIXES,
            MAP_KEYS / 2,
            |map, action, key| match action {
                Add => map.insert(key % MAP_KEYS, key).is_ok(),
                Remove => map.remove(&(key % MAP_KEYS)) == Removal::Removed,
                _ => map.get(&(key % MAP_KEYS)).is_some(),
            }
        ),
        "hash-table" => opened!(
            HashTable::<usize, P>::with_settings(threads, settings)?,
            MIXES,
            MAP_KEYS / 2,
            |table, action, key| match action {
                Add => table.put(key % MAP_KEYS, key).is_ok(),
                Remove => table.remove(key % MAP_KEYS),
                _ => table.get(key % MAP_KEYS).is_some(),
            }
        ),
        "counter" => opened!(
            Counter::<P>::with_settings(threads, settings)?,
            &[Increment],
            0,
            |counter, _, _| (counter.add(1), true).1
        ),
        "mcas" => opened!(
            Mcas::<P>::with_settings(WORDS, threads, settings)?,
            &[Increment, IncrementFour, IncrementEight],
            0,
            |mcas, action, first| {
                let Write { words } = action else { return false };
                let rows: [_; 8] = std::array::from_fn(|place| {
                    let index = (first + place) % WORDS;
                    let old = if place < words { mcas.read(index).unwrap_or(0) } else { 0 };
                    McasRow { index, old, new: old + 1 }
                });
                mcas.compare_and_swap(&rows[..words]) == Ok(true)
            }
        ),
        "vector" => {
            opened!(
                Vector::<mode::General, P>::with_settings(storage, threads, settings)?,
                &[Reads, Tail, Shifts],
                VECTOR_LEN,
                |vector, action, number| match action {
                    Read => vector.at(number % VECTOR_LEN).is_some(),
                    Add => vector.push(number).is_ok(),
                    Remove => vector.pop().is_some(),
                    Write { .. } => vector.at(number % VECTOR_LEN).is_some_and(|old| vector
                        .cwrite(number % VECTOR_LEN, old, number)
                        == Ok(true)),
                    ShiftUp => vector.insert_at(number % VECTOR_LEN, number) == Ok(true),
                    ShiftDown => vector.erase_at(number % VECTOR_LEN).is_some(),
                }
            )
        }
        _ => return Err(Error::NoSuchContainer(name.to_owned())),
    })
}
