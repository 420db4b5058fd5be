//! Small programs on checked atomics, whose outcomes brute force can tell.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;
use linpoint_history::{
    Args, Call, Datum, DecodeError, Encoding, Engine, ParamError, Params, Signature,
};
use linpoint_spec::Model;

use crate::engines::session::{Pass, Session, SharedSession};
use crate::engines::{loom, shuttle};
use crate::runtime::calls::Seen;
use crate::runtime::weak::Needs;
use crate::strategies::{Strategy, bounded::Bounded, dpor::Dpor};
use crate::sync::atomic::{AtomicU8, fence};
use crate::{Instance, Scenario, Settings, Subject, Trial, sync};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Code {
    Load(usize, Ordering),
    Store(usize, u8, Ordering),
    Add(usize, Ordering),
    Cas(usize, u8, u8),
    Fence(Ordering),
    /// Skips the next instruction unless the last value read is 0.
    IfZero,
    /// Adds one to a word with a load and a store, under a spin lock.
    Locked(usize),
    /// Waits until a word holds a value, and gives whether it had to.
    Await(usize, u8),
}

use Code::{Add, Await, Cas, Fence, IfZero, Load, Locked, Store};

/// A call is a list of instructions, and returns the values that they read.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Machine;

impl Model for Machine {
    type Op = Vec<Code>;
    type Ret = Vec<u8>;

    fn apply(&mut self, _: &Vec<Code>) -> Vec<u8> {
        unreachable!("outcomes are collected, not decided")
    }
}

impl Encoding for Machine {
    const NAME: &'static str = "machine";
    const OPERATIONS: &'static [Signature] = &[];

    fn from_params(_: &Params) -> Result<Self, ParamError> {
        Ok(Self)
    }

    fn decode_op(&self, _: &str, _: Args<'_>) -> Result<Vec<Code>, DecodeError> {
        unreachable!("it has no operations in files")
    }

    fn decode_result(
        _: &Vec<Code>,
        signature: &Signature,
        result: &Datum,
    ) -> Result<Vec<u8>, DecodeError> {
        Err(signature.wrong_result(result))
    }

    fn encode_op(_: &Vec<Code>) -> Call {
        Call::new("run", [])
    }

    fn encode_result(_: &Vec<Code>, _: &Vec<u8>) -> Datum {
        Datum::Null
    }
}

const WORDS: usize = 3;

impl Subject for Machine {
    type Model = Self;
    type Handle = Arc<[AtomicU8; WORDS + 1]>;

    fn model(&self) -> Self {
        Self
    }

    fn open(
        &self,
        scenario: &Scenario<Vec<Code>>,
        _: &Settings,
    ) -> Result<Instance<Self::Handle>, Box<dyn std::error::Error + Send + Sync>> {
        Ok(std::iter::repeat_n(Arc::default(), scenario.threads.len()).collect())
    }

    fn call(&self, words: &mut Self::Handle, program: &Vec<Code>) -> Vec<u8> {
        let (mut read, mut program) = (Vec::new(), program.iter());
        while let Some(&code) = program.next() {
            match code {
                Load(word, order) => read.push(words[word].load(order)),
                Store(word, value, order) => words[word].store(value, order),
                Add(word, order) => read.push(words[word].fetch_add(1, order)),
                Cas(word, old, new) => read.push(
                    words[word]
                        .compare_exchange(old, new, SeqCst, SeqCst)
                        .unwrap_or_else(|found| found),
                ),
                Fence(order) => fence(order),
                IfZero => _ = read.last().is_some_and(|&last| last != 0).then(|| program.next()),
                Await(word, value) => {
                    let waits =
                        std::iter::from_fn(|| (words[word].load(SeqCst) != value).then(sync::wait));
                    read.push(u8::from(waits.count() > 0));
                }
                Locked(word) => {
                    while words[WORDS].swap(1, SeqCst) == 1 {
                        sync::wait();
                    }
                    read.push(words[word].load(SeqCst));
                    words[word].store(read[read.len() - 1] + 1, SeqCst);
                    words[WORDS].store(0, SeqCst);
                }
            }
        }
        read
    }
}

type Threads = Vec<Vec<Vec<Code>>>;
/// For each call, the returns that came before it and the values that it read. The last reads every word.
type Outcomes = BTreeSet<Vec<(Seen, Vec<u8>)>>;

fn collect(
    threads: &Threads,
    engine: Engine,
    explore: impl FnOnce(&SharedSession<Machine>) -> Pass,
) -> (Outcomes, u64) {
    let scenario = Scenario::new("", threads.clone())
        .then(vec![(0..WORDS).map(|word| Load(word, SeqCst)).collect()]);
    let (session, outcomes) = (
        Session::new(&Trial::new("", Arc::new(Machine), scenario), engine),
        Rc::new(RefCell::new(Outcomes::new())),
    );
    let shared = Rc::clone(&outcomes);
    session.borrow_mut().observer = Some(Box::new(move |_, records| {
        shared.borrow_mut().insert(
            records
                .iter()
                .map(|record| (record.started.unwrap().seen, record.returned.clone().unwrap().1))
                .collect(),
        );
    }));
    assert_eq!(explore(&session), Pass::Complete, "{threads:?}: {:?}", session.borrow().outcome);
    (outcomes.take(), session.borrow().outcome.executions)
}

fn under(strategy: impl Strategy + 'static, threads: &Threads) -> (Outcomes, u64) {
    collect(threads, Engine::Shuttle, |session| {
        shuttle::run(session, Rc::new(RefCell::new(strategy)), 5_000_000)
    })
}

/// loom's `seen` is weaker than a clock, so only the values are compared.
fn values(outcomes: Outcomes) -> BTreeSet<Vec<u8>> {
    outcomes
        .into_iter()
        .map(|calls| calls.into_iter().flat_map(|(_, read)| read).collect())
        .collect()
}

fn under_loom(threads: &Threads) -> BTreeSet<Vec<u8>> {
    values(
        collect(threads, Engine::Loom, |session| {
            loom::run(session, &mut Needs::default(), None, 5_000_000)
        })
        .0,
    )
}

/// Threads of these many SeqCst instructions each, cut into calls at random places.
fn random_program(seed: u64, lengths: &[usize], words: usize, locks: bool) -> Threads {
    let mut rng = Rng::with_seed(seed);
    let thread = |&length: &usize| {
        let mut calls = vec![Vec::new()];
        for place in 0..length {
            let (word, value) = (rng.usize(..words), rng.u8(..3));
            let choices = [
                Load(word, SeqCst),
                Load(word, SeqCst),
                Store(word, value, SeqCst),
                Add(word, SeqCst),
                Cas(word, rng.u8(..2), value + 1),
            ];
            match rng.u8(..5) {
                0 if place > 0 => calls.push(Vec::new()),
                1 => calls.last_mut().unwrap().push(IfZero),
                _ => {}
            }
            calls.last_mut().unwrap().push(if locks && rng.bool() {
                Locked(word)
            } else {
                rng.choice(choices).unwrap()
            });
        }
        calls
    };
    lengths.iter().map(thread).collect()
}

fn programs() -> impl Iterator<Item = Threads> {
    let shapes: [(&[usize], bool, u64); 6] = [
        (&[4, 4], false, 200),
        (&[2, 2, 2], false, 200),
        (&[3, 3, 2], false, 100),
        (&[2, 1, 1, 2], false, 100),
        (&[2, 2], true, 60),
        (&[1, 1, 1], true, 30),
    ];
    shapes.into_iter().flat_map(|(lengths, locks, count)| {
        (0..count).map(move |seed| random_program(seed, lengths, 1 + seed as usize % WORDS, locks))
    })
}

#[test]
fn the_reduction_reverses_a_race_across_the_waking_of_a_thread() {
    let threads = vec![
        vec![vec![Store(0, 2, SeqCst)]],
        vec![vec![Load(1, SeqCst), Cas(0, 0, 1), Await(0, 2)]],
        vec![vec![Store(1, 1, SeqCst), Load(0, SeqCst)]],
    ];
    assert_eq!(
        under(Dpor::default(), &threads).0,
        under(Bounded::brute_force(usize::MAX), &threads).0
    );
}

#[test]
fn the_reduction_reaches_exactly_the_outcomes_of_brute_force() {
    let (mut reduced, mut all) = (0, 0);
    for threads in programs() {
        let (expected, found) =
            (under(Bounded::brute_force(usize::MAX), &threads), under(Dpor::default(), &threads));
        assert_eq!(found.0, expected.0, "{threads:?}");
        (reduced, all) = (reduced + found.1, all + expected.1);
    }
    assert!(reduced * 2 < all, "{reduced} of {all}");
}

#[test]
fn the_bounded_search_reaches_exactly_the_outcomes_of_brute_force_within_its_bound() {
    for (threads, bound) in programs().zip([0, 1, 1, 2, 3].into_iter().cycle()) {
        assert_eq!(
            under(Bounded::new(bound), &threads).0,
            under(Bounded::brute_force(bound), &threads).0,
            "{bound}: {threads:?}"
        );
    }
}

#[test]
fn loom_with_the_remedies_misses_and_invents_nothing_on_seq_cst_programs() {
    let two = (0..100).map(|seed| random_program(seed, &[3, 3], 2, false));
    let three = (0..3).map(|seed| random_program(seed, &[1, 2, 1], 2, false));
    for threads in
        two.chain(three).chain((0..10).map(|seed| random_program(seed, &[1, 1], 1, true)))
    {
        // One call for each thread, since the record of which returns a call has seen multiplies the work.
        let threads = threads.into_iter().map(|calls| vec![calls.concat()]).collect();
        assert_eq!(
            under_loom(&threads),
            values(under(Bounded::brute_force(usize::MAX), &threads).0),
            "{threads:?}"
        );
    }
}

#[test]
fn calls_that_share_nothing_are_still_run_in_both_orders() {
    let (outcomes, executions) =
        under(Dpor::default(), &vec![vec![vec![Store(0, 1, SeqCst)]], vec![vec![Load(1, SeqCst)]]]);
    assert_eq!((outcomes.len(), executions), (2, 2));
}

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
