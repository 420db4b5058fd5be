//! Small programs on checked atomics, whose outcomes brute force can tell.

mod litmus;
mod reductions;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::{self, SeqCst};

use linpoint_history::{
    Args, Call, Datum, DecodeError, Encoding, Engine, ParamError, Params, Signature,
};
use linpoint_spec::Model;

use crate::engines::session::{Pass, Session, SharedSession};
use crate::engines::{loom, shuttle};
use crate::runtime::calls::Seen;
use crate::runtime::weak::Needs;
use crate::strategies::Strategy;
use crate::sync::atomic::{AtomicU8, fence};
use crate::{Instance, Scenario, Settings, Subject, Trial, sync};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Code {
    Load(usize, Ordering),
    Store(usize, u8, Ordering),
    Add(usize, Ordering),
    Cas(usize, u8, u8),
    Tally(usize, u8),
    Settle(usize, u8, u8),
    Fence(Ordering),
    Hint,
    /// Skips the next instruction unless the last value read is 0.
    IfZero,
    /// Adds one to a word with a load and a store, under a spin lock.
    Locked(usize),
    /// Waits until a word holds a value, and gives whether it had to.
    Await(usize, u8),
}

use Code::{Add, Await, Cas, Fence, Hint, IfZero, Load, Locked, Settle, Store, Tally};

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
                Tally(word, amount) => words[word].tally(amount, SeqCst),
                Settle(word, old, new) => read.push(words[word].settle(old, new, || {})),
                Fence(order) => fence(order),
                Hint => sync::spin_loop(),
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
