//! Which behaviours of weak memory each engine shows.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::Code::{self, Cas, Fence, Load, Store};
use super::{Threads, under, under_loom, values};
use crate::strategies::dpor::Dpor;

/// Whether shuttle, and whether loom, can have the threads read these values.
fn seen_by<const N: usize>(threads: [&[Code]; N], read: &[u8]) -> [bool; 2] {
    let threads: Threads = threads.iter().map(|program| vec![program.to_vec()]).collect();
    [values(under(Dpor::default(), &threads).0), under_loom(&threads)]
        .map(|all| all.iter().any(|values| values.starts_with(read)))
}

const NEITHER: [bool; 2] = [false, false];
const LOOM_ONLY: [bool; 2] = [false, true];

#[test]
fn litmus_message_passing() {
    let stale = |store, load| {
        seen_by(
            [&[Store(0, 1, Relaxed), Store(1, 1, store)], &[Load(1, load), Load(0, Relaxed)]],
            &[1, 0],
        )
    };
    assert_eq!(
        [stale(Release, Acquire), stale(Relaxed, Acquire), stale(Release, Relaxed)],
        [NEITHER, LOOM_ONLY, LOOM_ONLY]
    );
    let fenced = |first| {
        seen_by(
            [
                &[Store(0, 1, Relaxed), Fence(first), Store(1, 1, Relaxed)],
                &[Load(1, Relaxed), Fence(Acquire), Load(0, Relaxed)],
            ],
            &[1, 0],
        )
    };
    assert_eq!([fenced(Release), fenced(Acquire)], [NEITHER, LOOM_ONLY]);
}

#[test]
fn litmus_store_buffering() {
    let both_zero = |store, load| {
        seen_by(
            [&[Store(0, 1, store), Load(1, load)], &[Store(1, 1, SeqCst), Load(0, SeqCst)]],
            &[0, 0],
        )
    };
    assert_eq!(
        [both_zero(SeqCst, SeqCst), both_zero(Release, SeqCst), both_zero(SeqCst, Acquire)],
        [NEITHER, LOOM_ONLY, LOOM_ONLY]
    );
    let fenced = |order| {
        seen_by(
            [
                &[Store(0, 1, Relaxed), Fence(order), Load(1, Relaxed)],
                &[Store(1, 1, SeqCst), Load(0, SeqCst)],
            ],
            &[0, 0],
        )
    };
    assert_eq!([fenced(SeqCst), fenced(AcqRel)], [NEITHER, LOOM_ONLY]);
}

/// A hazard pointer is set with SeqCst and cleared with Release.
#[test]
fn litmus_a_seq_cst_load_reads_nothing_older_than_the_last_seq_cst_store() {
    let setter = [Store(0, 1, Release), Store(0, 2, SeqCst), Load(1, SeqCst), Store(0, 3, Release)];
    let reads = |value| seen_by([&setter, &[Store(1, 1, SeqCst), Load(0, SeqCst)]], &[0, value]);
    assert_eq!([0, 1, 2, 3].map(reads), [NEITHER, NEITHER, [true, true], [true, true]]);
}

#[test]
fn litmus_the_faults_of_plain_loom_are_remedied() {
    assert_eq!(seen_by([&[Load(0, SeqCst)], &[Load(0, SeqCst), Cas(0, 0, 1)]], &[1]), [true, true]);
    assert_eq!(seen_by([&[Store(0, 1, SeqCst)], &[Cas(0, 0, 10)]], &[0, 10]), NEITHER);
}

/// C11 allows each of these, and no engine shows it. `docs/guarantees.md` says so.
#[test]
fn litmus_what_neither_engine_can_see() {
    let load_buffering = seen_by(
        [&[Load(0, Relaxed), Store(1, 1, Relaxed)], &[Load(1, Relaxed), Store(0, 1, Relaxed)]],
        &[1, 1],
    );
    let reordered_stores = seen_by(
        [
            &[Store(0, 1, Relaxed), Store(1, 2, Relaxed)],
            &[Store(1, 1, Relaxed), Store(0, 2, Relaxed)],
        ],
        &[1, 1],
    );
    let stale_failing_cas = seen_by(
        [&[Store(0, 1, Relaxed), Store(1, 1, Relaxed)], &[Load(1, Relaxed), Cas(0, 9, 9)]],
        &[1, 0],
    );
    assert_eq!([load_buffering, reordered_stores, stale_failing_cas], [NEITHER; 3]);
}

/// The remedies are needed only while loom has these faults.
#[test]
fn litmus_plain_loom_still_has_its_faults() {
    use ::loom::sync::atomic::AtomicUsize;
    fn reaches(
        first: fn(&[AtomicUsize]) -> usize,
        second: fn(&[AtomicUsize]) -> usize,
        wanted: [usize; 3],
    ) -> bool {
        let reached = Arc::new(std::sync::atomic::AtomicBool::new(false));
        let flag = Arc::clone(&reached);
        ::loom::model::Builder::new().check(move || {
            let words = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
            let theirs = Arc::clone(&words);
            let other = ::loom::thread::spawn(move || second(&*theirs));
            flag.fetch_or(
                [first(&*words), other.join().unwrap(), words[0].load(SeqCst)] == wanted,
                Relaxed,
            );
        });
        reached.load(Relaxed)
    }
    let cas = |words: &[AtomicUsize]| words[0].compare_exchange(0, 10, SeqCst, SeqCst).unwrap_or(1);
    assert!(!reaches(
        |words| words[0].load(SeqCst),
        |words| words[0].compare_exchange(words[0].load(SeqCst), 1, SeqCst, SeqCst).unwrap(),
        [1, 0, 1]
    ));
    assert!(reaches(
        |words| (words[0].store(1, SeqCst), words[1].load(SeqCst)).1,
        |words| (words[1].store(1, SeqCst), words[0].load(SeqCst)).1,
        [0, 0, 1]
    ));
    assert!(reaches(|words| (words[0].store(1, SeqCst), 0).1, cas, [0, 0, 10]));
}
