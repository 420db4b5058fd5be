//! A program as a subject, with one call for each thread and a final call that loads every word.

use std::sync::Arc;

use linpoint_explore::sync::atomic::{AtomicI64, Ordering};
use linpoint_explore::{Instance, NamedSettings, Scenario, Subject};
use linpoint_history::{Args, Call, Datum, DecodeError, Encoding, ParamError, Params, Signature};
use linpoint_spec::Model;

use crate::interpreter::{Undefined, interpret};
use crate::program::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    /// Runs this thread, and returns its registers.
    Thread(usize),
    /// Returns the words.
    FinalLoads,
}

type Values = Result<Vec<i64>, Undefined>;

pub(crate) struct ProgramSubject(pub Program);

impl ProgramSubject {
    pub fn scenario(&self) -> Scenario<Part> {
        let Self(program) = self;
        let threads = (0..program.threads.len()).map(|thread| vec![Part::Thread(thread)]);
        Scenario::new(&program.name, threads.collect()).then(vec![Part::FinalLoads])
    }
}

impl Subject for ProgramSubject {
    type Model = Unjudged;
    type Handle = Arc<[AtomicI64]>;

    fn model(&self) -> Unjudged {
        Unjudged
    }

    fn open(
        &self,
        scenario: &Scenario<Part>,
        _settings: &NamedSettings,
    ) -> Result<Instance<Self::Handle>, Box<dyn std::error::Error + Send + Sync>> {
        let Self(program) = self;
        let words = program.words.iter().map(|word| AtomicI64::new(word.initial)).collect();
        Ok(std::iter::repeat_n(words, scenario.threads.len()).collect())
    }

    fn call(&self, words: &mut Self::Handle, part: &Part) -> Values {
        let Self(program) = self;
        match *part {
            Part::Thread(thread) => interpret(&program.threads[thread], words),
            // Every store happens before a final call, so a Relaxed load reads the last one.
            Part::FinalLoads => Ok(words.iter().map(|word| word.load(Ordering::Relaxed)).collect()),
        }
    }
}

/// The model that a subject must name. An enumeration lists results and judges none, so it only
/// asks how they are encoded.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Unjudged;

impl Model for Unjudged {
    type Op = Part;
    type Ret = Values;

    fn apply(&mut self, _part: &Part) -> Values {
        unreachable!("a litmus test is enumerated, and never held to a model")
    }
}

impl Encoding for Unjudged {
    const NAME: &'static str = "litmus";
    /// No history of a litmus test is saved, so no call of one can be read.
    const OPERATIONS: &'static [Signature] = &[];

    fn from_params(_params: &Params) -> Result<Self, ParamError> {
        Ok(Self)
    }

    fn decode_op(&self, name: &str, _args: Args<'_>) -> Result<Part, DecodeError> {
        unreachable!("`{name}` cannot be in an empty list of operations")
    }

    fn decode_result(
        _: &Part,
        signature: &Signature,
        found: &Datum,
    ) -> Result<Values, DecodeError> {
        Err(signature.wrong_result(found))
    }

    fn encode_op(part: &Part) -> Call {
        match part {
            Part::Thread(thread) => Call::new("run", [Datum::of(thread)]),
            Part::FinalLoads => Call::new("load_all", []),
        }
    }

    fn encode_result(_part: &Part, result: &Values) -> Datum {
        match result {
            Ok(values) => Datum::List(values.iter().map(Datum::of).collect()),
            Err(Undefined { line }) => Datum::of(line),
        }
    }
}

/// The inverse of [`Unjudged::encode_result`].
pub(crate) fn values_of(result: &Datum) -> Values {
    const ENCODED_HERE: &str = "the engine returns results as they were encoded";
    match result.as_list() {
        Some(values) => Ok(values.iter().map(|value| value.get().expect(ENCODED_HERE)).collect()),
        None => Err(Undefined { line: result.get().expect(ENCODED_HERE) }),
    }
}
