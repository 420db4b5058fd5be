//! A subject whose calls are lists of instructions on a few words.

use std::sync::Arc;
use std::sync::atomic::Ordering::{self, SeqCst};

use linpoint_history::{Args, Call, Datum, DecodeError, Encoding, ParamError, Params, Signature};
use linpoint_spec::Model;

use crate::sync::atomic::{AtomicU8, fence};
use crate::sync::{spin_loop, wait};
use crate::trial::erased::OpenError;
use crate::{Instance, NamedSettings, Scenario, Subject};

pub(super) const WORDS: usize = 3;

/// One instruction. Its first field is the word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Code {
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

/// A call is a list of instructions, and returns the values that they read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Machine;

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

    fn encode_result(_: &Vec<Code>, read: &Vec<u8>) -> Datum {
        Datum::List(read.iter().map(Datum::of).collect())
    }
}

#[derive(Default)]
pub(super) struct Shared {
    words: [AtomicU8; WORDS],
    lock: AtomicU8,
}

impl Shared {
    /// Gives the value that the instruction read, if any.
    fn run(&self, code: Code) -> Option<u8> {
        match code {
            Code::Load(word, order) => return Some(self.words[word].load(order)),
            Code::Add(word, order) => return Some(self.words[word].fetch_add(1, order)),
            Code::Cas(word, old, new) => {
                let (Ok(found) | Err(found)) =
                    self.words[word].compare_exchange(old, new, SeqCst, SeqCst);
                return Some(found);
            }
            Code::Settle(word, old, new) => return Some(self.words[word].settle(old, new, || {})),
            Code::Await(word, value) => return Some(self.wait_for(word, value).into()),
            Code::Locked(word) => return Some(self.add_under_lock(word)),
            Code::Store(word, value, order) => self.words[word].store(value, order),
            Code::Tally(word, amount) => self.words[word].tally(amount, SeqCst),
            Code::Fence(order) => fence(order),
            Code::Hint => spin_loop(),
            Code::IfZero => unreachable!("the caller branches"),
        }
        None
    }

    fn wait_for(&self, word: usize, value: u8) -> bool {
        let mut waited = false;
        while self.words[word].load(SeqCst) != value {
            waited = true;
            wait();
        }
        waited
    }

    fn add_under_lock(&self, word: usize) -> u8 {
        while self.lock.swap(1, SeqCst) == 1 {
            wait();
        }
        let old = self.words[word].load(SeqCst);
        self.words[word].store(old + 1, SeqCst);
        self.lock.store(0, SeqCst);
        old
    }
}

impl Subject for Machine {
    type Model = Self;
    type Handle = Arc<Shared>;

    fn model(&self) -> Self {
        Self
    }

    fn open(
        &self,
        scenario: &Scenario<Vec<Code>>,
        _: &NamedSettings,
    ) -> Result<Instance<Self::Handle>, OpenError> {
        Ok(std::iter::repeat_n(Arc::default(), scenario.threads.len()).collect())
    }

    fn call(&self, shared: &mut Self::Handle, program: &Vec<Code>) -> Vec<u8> {
        let mut read = Vec::new();
        let mut program = program.iter();
        while let Some(&code) = program.next() {
            if code != Code::IfZero {
                read.extend(shared.run(code));
            } else if read.last().is_some_and(|&last| last != 0) {
                program.next();
            }
        }
        read
    }
}
