//! Which behaviours of weak memory each engine shows.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use ::loom::sync::atomic::AtomicUsize as LoomAtomic;

use super::machine::Code::{self, Cas, Fence, Load, Store};
use super::outcomes::{Threads, under, under_loom, values};
use crate::strategy::dpor::Dpor;

/// The words that the programs share. Both start at 0.
const X: usize = 0;
const Y: usize = 1;

/// The engines under which an outcome occurs.
#[derive(Debug, PartialEq, Eq)]
struct SeenBy {
    shuttle: bool,
    loom: bool,
}

const NEITHER: SeenBy = SeenBy { shuttle: false, loom: false };
const LOOM_ONLY: SeenBy = SeenBy { shuttle: false, loom: true };
const BOTH: SeenBy = SeenBy { shuttle: true, loom: true };

/// The engines under which two threads can read the values of `outcome`. It lists those that the
/// first thread reads, then those of the second, and then, if it goes on, the final `X` and `Y`.
fn seen_by(first: &[Code], second: &[Code], outcome: &[u8]) -> SeenBy {
    let threads: Threads = vec![vec![first.to_vec()], vec![second.to_vec()]];
    let (under_shuttle, _executions) = under(Dpor::default(), &threads);
    SeenBy {
        shuttle: values(under_shuttle).iter().any(|read| read.starts_with(outcome)),
        loom: under_loom(&threads).iter().any(|read| read.starts_with(outcome)),
    }
}

/// One thread writes data to `X` and raises the flag `Y`. The other sees the flag but not the data.
#[test]
fn litmus_message_passing() {
    let stale_data = |store, load| {
        let writer = [Store(X, 1, Relaxed), Store(Y, 1, store)];
        let reader = [Load(Y, load), Load(X, Relaxed)];
        seen_by(&writer, &reader, &[1, 0])
    };
    assert_eq!(stale_data(Release, Acquire), NEITHER);
    assert_eq!(stale_data(Relaxed, Acquire), LOOM_ONLY);
    assert_eq!(stale_data(Release, Relaxed), LOOM_ONLY);

    let stale_data_with_fence = |order| {
        let writer = [Store(X, 1, Relaxed), Fence(order), Store(Y, 1, Relaxed)];
        let reader = [Load(Y, Relaxed), Fence(Acquire), Load(X, Relaxed)];
        seen_by(&writer, &reader, &[1, 0])
    };
    assert_eq!(stale_data_with_fence(Release), NEITHER);
    assert_eq!(stale_data_with_fence(Acquire), LOOM_ONLY);
}

/// Each thread writes one word and reads the other, and neither sees the other's write.
#[test]
fn litmus_store_buffering() {
    let second = [Store(Y, 1, SeqCst), Load(X, SeqCst)];

    let both_zero = |store, load| seen_by(&[Store(X, 1, store), Load(Y, load)], &second, &[0, 0]);
    assert_eq!(both_zero(SeqCst, SeqCst), NEITHER);
    assert_eq!(both_zero(Release, SeqCst), LOOM_ONLY);
    assert_eq!(both_zero(SeqCst, Acquire), LOOM_ONLY);

    let both_zero_with_fence = |order| {
        let first = [Store(X, 1, Relaxed), Fence(order), Load(Y, Relaxed)];
        seen_by(&first, &second, &[0, 0])
    };
    assert_eq!(both_zero_with_fence(SeqCst), NEITHER);
    assert_eq!(both_zero_with_fence(AcqRel), LOOM_ONLY);
}

/// Hazard pointers rely on this, since they are set with SeqCst and cleared with Release.
#[test]
fn litmus_a_seq_cst_load_reads_nothing_older_than_the_last_seq_cst_store() {
    let setter = [Store(X, 1, Release), Store(X, 2, SeqCst), Load(Y, SeqCst), Store(X, 3, Release)];
    let scanner = [Store(Y, 1, SeqCst), Load(X, SeqCst)];
    // If the setter reads 0, its SeqCst store comes before the scanner's load.
    let scanner_reads = |value| seen_by(&setter, &scanner, &[0, value]);
    assert_eq!(scanner_reads(0), NEITHER);
    assert_eq!(scanner_reads(1), NEITHER);
    assert_eq!(scanner_reads(2), BOTH);
    assert_eq!(scanner_reads(3), BOTH);
}

#[test]
fn litmus_the_faults_of_plain_loom_are_remedied() {
    let load_after_cas = seen_by(&[Load(X, SeqCst)], &[Load(X, SeqCst), Cas(X, 0, 1)], &[1]);
    assert_eq!(load_after_cas, BOTH);

    let lost_store = seen_by(&[Store(X, 1, SeqCst)], &[Cas(X, 0, 10)], &[0, 10]);
    assert_eq!(lost_store, NEITHER);
}

/// C11 allows each of these, and no engine shows it. `docs/guarantees.md` says so.
#[test]
fn litmus_what_neither_engine_can_see() {
    let load_buffering = seen_by(
        &[Load(X, Relaxed), Store(Y, 1, Relaxed)],
        &[Load(Y, Relaxed), Store(X, 1, Relaxed)],
        &[1, 1],
    );
    assert_eq!(load_buffering, NEITHER);

    let reordered_stores = seen_by(
        &[Store(X, 1, Relaxed), Store(Y, 2, Relaxed)],
        &[Store(Y, 1, Relaxed), Store(X, 2, Relaxed)],
        &[1, 1],
    );
    assert_eq!(reordered_stores, NEITHER);

    let stale_failing_cas = seen_by(
        &[Store(X, 1, Relaxed), Store(Y, 1, Relaxed)],
        &[Load(Y, Relaxed), Cas(X, 9, 9)],
        &[1, 0],
    );
    assert_eq!(stale_failing_cas, NEITHER);
}

/// The code of one thread, on loom's own atomics `X` and `Y`.
type PlainThread = fn(&[LoomAtomic]) -> usize;

/// What two such threads return, and what `X` holds after them.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PlainOutcome {
    first: usize,
    second: usize,
    final_x: usize,
}

/// Whether loom, with none of our remedies, has an execution with the `wanted` outcome.
fn plain_loom_reaches(first: PlainThread, second: PlainThread, wanted: PlainOutcome) -> bool {
    let reached = Arc::new(AtomicBool::new(false));
    let reached_in_model = Arc::clone(&reached);
    ::loom::model::Builder::new().check(move || {
        let words = Arc::new([LoomAtomic::new(0), LoomAtomic::new(0)]);
        let their_words = Arc::clone(&words);
        let other_thread = ::loom::thread::spawn(move || second(&*their_words));
        let first = first(&*words);
        let second = other_thread.join().unwrap();
        let final_x = words[X].load(SeqCst);
        if (PlainOutcome { first, second, final_x }) == wanted {
            reached_in_model.store(true, Relaxed);
        }
    });
    reached.load(Relaxed)
}

// The remedies are needed only while loom has the three faults below.

#[test]
fn litmus_plain_loom_still_misses_an_interleaving() {
    let reader: PlainThread = |words| words[X].load(SeqCst);
    let writer: PlainThread = |words| {
        let old = words[X].load(SeqCst);
        words[X].compare_exchange(old, 1, SeqCst, SeqCst).unwrap()
    };
    let load_after_cas = PlainOutcome { first: 1, second: 0, final_x: 1 };
    assert!(!plain_loom_reaches(reader, writer, load_after_cas));
}

#[test]
fn litmus_plain_loom_still_buffers_seq_cst_stores() {
    let first: PlainThread = |words| {
        words[X].store(1, SeqCst);
        words[Y].load(SeqCst)
    };
    let second: PlainThread = |words| {
        words[Y].store(1, SeqCst);
        words[X].load(SeqCst)
    };
    let both_zero = PlainOutcome { first: 0, second: 0, final_x: 1 };
    assert!(plain_loom_reaches(first, second, both_zero));
}

#[test]
fn litmus_plain_loom_still_loses_a_store_to_a_compare_and_swap() {
    let store: PlainThread = |words| {
        words[X].store(1, SeqCst);
        0
    };
    let cas: PlainThread = |words| words[X].compare_exchange(0, 10, SeqCst, SeqCst).unwrap_or(1);
    // The compare-and-swap found 0, so the store came after it and should be what remains.
    let lost_store = PlainOutcome { first: 0, second: 0, final_x: 10 };
    assert!(plain_loom_reaches(store, cas, lost_store));
}
