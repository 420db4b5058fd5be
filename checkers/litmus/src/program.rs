//! A litmus test as a typed program.
//!
//! A `word` is an index into [`Program::words`], and a `register` one into [`Thread::registers`].
//! Every ordering is one that Rust allows for its access.

use std::sync::atomic::Ordering;

use crate::condition::Condition;
use crate::operator::{Binary, Unary, Update};
use crate::warning::Warning;

/// Threads with no loops, the words that they share, and a question about their final state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// The name in its first line.
    pub name: String,
    /// The shared words.
    pub words: Vec<Variable>,
    /// The threads, from `P0` on.
    pub threads: Vec<Thread>,
    /// What `locations` and the condition name. An outcome has a value for each, in this order.
    pub observed: Vec<Location>,
    /// The question.
    pub condition: Condition,
    /// What was read in a way that the author may not have meant.
    pub warnings: Vec<Warning>,
}

impl Program {
    /// The name of each observed location, such as `1:r0` or `x`.
    pub fn observed_names(&self) -> Vec<String> {
        let name_of = |location: &Location| match *location {
            Location::Word(word) => self.words[word].name.clone(),
            Location::Register { thread, register } => {
                format!("{thread}:{}", self.threads[thread].registers[register].name)
            }
        };
        self.observed.iter().map(name_of).collect()
    }
}

/// A shared word, or a thread's register.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name in the file.
    pub name: String,
    /// Its value before the threads start.
    pub initial: i64,
}

/// The code of one thread.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Thread {
    /// Its registers. As in herd, a block opens no scope, so one name is one register.
    pub registers: Vec<Variable>,
    /// Its statements.
    pub body: Vec<Statement>,
}

/// Something that has a final value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the module explains the fields")]
pub enum Location {
    /// `1:r0`
    Register { thread: usize, register: usize },
    /// `x` or `[x]`
    Word(usize),
}

/// How a load or a store accesses its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Not atomically, so that it can race.
    Plain,
    /// Atomically.
    Atomic(Ordering),
}

/// One statement of a thread.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the module explains the fields")]
pub enum Statement {
    /// `r0 = value;`
    Assign { register: usize, value: Expression },
    /// `*x = value;` or `atomic_store(x, value);`
    Store { word: usize, value: Expression, mode: Mode },
    /// `atomic_thread_fence(order);`
    Fence(Ordering),
    /// An expression whose value is not used.
    Evaluate(Expression),
    /// `if (condition) then else otherwise`
    If { condition: Expression, then: Vec<Statement>, otherwise: Vec<Statement> },
}

/// Something that has a value. Operands are evaluated from left to right.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the module explains the fields")]
pub enum Expression {
    /// A number.
    Constant(i64),
    /// The value of a register.
    Register(usize),
    /// `*x` or `atomic_load(x)`
    Load { word: usize, mode: Mode },
    /// A read-modify-write, whose value is the one that it found.
    Update { word: usize, update: Update, operand: Box<Expression>, order: Ordering },
    /// A strong compare-and-swap, whose value is 1 if it succeeds and 0 if not.
    CompareAndSwap {
        word: usize,
        /// The word from which the expected value is read, and to which a failure writes the value
        /// that it found. Both accesses are plain.
        expected: usize,
        desired: Box<Expression>,
        success: Ordering,
        failure: Ordering,
    },
    /// An operator with one operand.
    Unary(Unary, Box<Expression>),
    /// An operator with two operands, and the line to report if it has no result.
    Binary { operator: Binary, left: Box<Expression>, right: Box<Expression>, line: usize },
    /// `condition ? then : otherwise`, which also stands for `&&` and `||`.
    Choice { condition: Box<Expression>, then: Box<Expression>, otherwise: Box<Expression> },
}

impl Expression {
    pub(crate) fn accesses_memory(&self) -> bool {
        match self {
            Self::Constant(_) | Self::Register(_) => false,
            Self::Load { .. } | Self::Update { .. } | Self::CompareAndSwap { .. } => true,
            Self::Unary(_, operand) => operand.accesses_memory(),
            Self::Binary { left, right, .. } => left.accesses_memory() || right.accesses_memory(),
            Self::Choice { condition, then, otherwise } => {
                condition.accesses_memory() || then.accesses_memory() || otherwise.accesses_memory()
            }
        }
    }
}
