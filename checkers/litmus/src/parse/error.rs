//! Why a file is not a litmus test that can be run.

use std::io;

use linpoint_explore::MAX_THREADS;

/// The size of the largest file that is read.
pub(super) const MOST_BYTES: usize = 1 << 20;
/// How deep statements and conditions may nest. The parser and the interpreter recurse that deep.
pub(super) const MOST_NESTING: usize = 64;
/// How many operands one statement may have, which bounds the depth of its expressions.
pub(super) const MOST_OPERANDS: usize = 128;

/// Why no program could be read from some bytes.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The bytes could not be had.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// There are too many of them.
    #[error("a litmus test may have at most {MOST_BYTES} bytes")]
    TooLarge,
    /// They are not text in a known encoding.
    #[error("the file is not text in UTF-8 or UTF-16")]
    NotText,
    /// The text is not a program.
    #[error(transparent)]
    Parse(#[from] ParseError),
}

/// What is wrong with a text, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct ParseError {
    /// The line, counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub cause: Cause,
}

/// What is wrong with a line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum Cause {
    #[error("a C litmus test begins with `C` and its name")]
    NotC,
    #[error("expected {expected}, found {found}")]
    Expected { expected: String, found: String },
    #[error("this {0} is never closed")]
    Unclosed(&'static str),
    #[error("{0} are not supported")]
    Unsupported(&'static str),
    #[error("the function `{0}` is not supported")]
    UnknownFunction(String),
    #[error("the type `{0}` is not supported; use `int` or `atomic_int`")]
    UnknownType(String),
    #[error("RC11 has no `memory_order_consume`; use `memory_order_acquire`")]
    Consume,
    #[error("`{0}` is not a decimal or hexadecimal integer of 64 bits, with no leading zero")]
    BadNumber(String),
    #[error("`{0}` is not a parameter of this thread")]
    NotAParameter(String),
    #[error("`{0}` is a pointer, and pointers as values are not supported")]
    PointerAsValue(String),
    #[error("`{0}` is given two initial values")]
    InitializedTwice(String),
    #[error("there is no thread {0}")]
    NoSuchThread(i64),
    #[error("a test may have at most {MAX_THREADS} threads")]
    TooManyThreads,
    #[error("this is nested more than {MOST_NESTING} deep")]
    TooDeep,
    #[error("a statement may have at most {MOST_OPERANDS} operands")]
    TooManyOperands,
}

impl Cause {
    pub(super) fn at(self, line: usize) -> ParseError {
        ParseError { line, cause: self }
    }
}
