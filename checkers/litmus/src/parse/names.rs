//! Gives each word and register its index.

use indexmap::IndexMap;

use super::error::{Cause, ParseError};
use super::tokens::{Kind, Token, Tokens};
use crate::program::Variable;
use crate::warning::Warning;

/// The words of a program, or the registers of a thread, with their initial values.
#[derive(Default)]
pub(super) struct Names<'a>(IndexMap<&'a str, Option<i64>>);

impl<'a> Names<'a> {
    /// The index of the name, which is added if it is new.
    pub fn declare(&mut self, name: Token<'a>) -> usize {
        let entry = self.0.entry(name.text);
        let index = entry.index();
        entry.or_default();
        index
    }

    /// The index of a name whose value is used. herd takes a new one for 0, but it may be a slip.
    pub fn refer_to(&mut self, name: Token<'a>, warnings: &mut Vec<Warning>) -> usize {
        if !self.0.contains_key(name.text) {
            warnings.push(Warning::Undeclared { line: name.line, name: name.shown() });
        }
        self.declare(name)
    }

    pub fn initialize(&mut self, name: Token<'a>, value: i64) -> Result<(), ParseError> {
        match self.0.insert(name.text, Some(value)) {
            Some(Some(_earlier)) => Err(name.error(Cause::InitializedTwice)),
            _ => Ok(()),
        }
    }

    pub fn into_variables(self) -> Vec<Variable> {
        let variable = |(name, initial): (&str, Option<i64>)| Variable {
            name: name.to_owned(),
            initial: initial.unwrap_or(0),
        };
        self.0.into_iter().map(variable).collect()
    }
}

/// A word or a register as the initial state and the condition spell it: `x`, `[x]` or `1:r0`.
#[derive(Clone, Copy)]
pub(super) struct Spelled<'a> {
    /// The thread, if it is a register.
    pub thread: Option<i64>,
    pub name: Token<'a>,
}

impl<'a> Spelled<'a> {
    pub fn parse(tokens: &mut Tokens<'a>) -> Result<Self, ParseError> {
        let thread = thread_prefix(tokens)?;
        let is_bracketed = thread.is_none() && tokens.eat("[");
        let name = tokens.name("a location, such as `x` or `0:r0`")?;
        if tokens.is_at("[") {
            return Err(tokens.unsupported("arrays"));
        }
        if is_bracketed {
            tokens.expect("]")?;
        }
        Ok(Self { thread, name })
    }

    /// The thread of a register, if it is one of so many.
    pub fn thread_among(self, threads: usize) -> Result<Option<usize>, ParseError> {
        let Some(number) = self.thread else { return Ok(None) };
        match usize::try_from(number) {
            Ok(thread) if thread < threads => Ok(Some(thread)),
            _ => Err(Cause::NoSuchThread(number).at(self.name.line)),
        }
    }
}

/// Takes `1:` or `P1:`.
fn thread_prefix(tokens: &mut Tokens<'_>) -> Result<Option<i64>, ParseError> {
    let next = tokens.peek();
    let thread = if next.kind == Kind::Number {
        tokens.integer()?
    } else if let Some(Ok(thread)) = next.text.strip_prefix('P').map(str::parse)
        && tokens.peek_second().text == ":"
    {
        tokens.take();
        thread
    } else {
        return Ok(None);
    };
    tokens.expect(":")?;
    Ok(Some(thread))
}
