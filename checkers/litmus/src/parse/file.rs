//! Puts the parts of a file together.

use std::collections::HashMap;
use std::io::Read;

use indexmap::IndexSet;
use linpoint_explore::MAX_THREADS;

use super::error::{Cause, MOST_BYTES, ParseError, ReadError};
use super::expressions::Code;
use super::final_state::FinalState;
use super::initial_state::{Initial, initial_state};
use super::names::Names;
use super::scanner::scan;
use super::text::{decode, normalize};
use super::tokens::{Kind, Tokens};
use super::types::skip_type;
use crate::program::{Program, Statement, Thread};
use crate::warning::Warning;

/// Reads a litmus test in UTF-8 or UTF-16.
pub fn read(source: impl Read) -> Result<Program, ReadError> {
    let mut bytes = Vec::new();
    source.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MOST_BYTES {
        return Err(ReadError::TooLarge);
    }
    Ok(parse(&decode(&bytes)?)?)
}

/// Parses a litmus test in herd's C format.
pub fn parse(text: &str) -> Result<Program, ParseError> {
    let text = normalize(text);
    let (name, tokens) = scan(&text)?;
    let mut file = File {
        tokens,
        words: Names::default(),
        registers: (0..MAX_THREADS).map(|_| Names::default()).collect(),
        bodies: Vec::new(),
        warnings: Vec::new(),
    };
    let entries = initial_state(&mut file.tokens)?;
    for entry in &entries {
        file.initialize(entry)?;
    }
    file.thread()?;
    while file.is_at_thread() {
        file.thread()?;
    }
    // Only now is it known which threads there are.
    file.registers.truncate(file.bodies.len());
    for entry in &entries {
        entry.location.thread_among(file.bodies.len())?;
    }
    file.finish(name)
}

struct File<'a> {
    tokens: Tokens<'a>,
    words: Names<'a>,
    /// Each thread's registers.
    registers: Vec<Names<'a>>,
    /// The code of the threads so far.
    bodies: Vec<Vec<Statement>>,
    warnings: Vec<Warning>,
}

impl<'a> File<'a> {
    fn initialize(&mut self, entry: &Initial<'a>) -> Result<(), ParseError> {
        let names = match entry.location.thread_among(MAX_THREADS)? {
            Some(thread) => &mut self.registers[thread],
            None => &mut self.words,
        };
        names.declare(entry.location.name);
        match entry.value {
            Some(value) => names.initialize(entry.location.name, value),
            None => Ok(()),
        }
    }

    fn is_at_thread(&self) -> bool {
        self.tokens.is_at("void") || self.tokens.peek().text.starts_with('P')
    }

    fn thread(&mut self) -> Result<(), ParseError> {
        let number = self.bodies.len();
        if number == MAX_THREADS {
            return Err(self.tokens.error(Cause::TooManyThreads));
        }
        self.tokens.eat("void");
        self.tokens.expect(&format!("P{number}"))?;
        let parameters = self.parameters()?;
        let mut code = Code {
            tokens: &mut self.tokens,
            parameters,
            registers: &mut self.registers[number],
            warnings: &mut self.warnings,
            operands: 0,
        };
        self.bodies.push(code.block(0)?);
        self.tokens.eat(";");
        Ok(())
    }

    /// As in herd, a parameter points to the word of its own name.
    fn parameters(&mut self) -> Result<HashMap<&'a str, usize>, ParseError> {
        let mut parameters = HashMap::new();
        self.tokens.expect("(")?;
        if self.tokens.peek_second().text == ")" {
            self.tokens.eat("void");
        }
        while !self.tokens.eat(")") {
            self.skip_pointer_type()?;
            let name = self.tokens.name("the name of a parameter")?;
            parameters.insert(name.text, self.words.declare(name));
            if !self.tokens.is_at(")") {
                self.tokens.expect(",")?;
            }
        }
        Ok(parameters)
    }

    fn skip_pointer_type(&mut self) -> Result<(), ParseError> {
        if !skip_type(&mut self.tokens)? {
            return Err(match self.tokens.peek() {
                name if name.kind == Kind::Name => name.error(Cause::UnknownType),
                _ => self.tokens.expected("a parameter, such as `atomic_int* x`"),
            });
        }
        self.tokens.expect("*")?;
        skip_type(&mut self.tokens)?;
        if self.tokens.is_at("*") {
            return Err(self.tokens.unsupported("pointers as values"));
        }
        Ok(())
    }

    /// Reads what follows the threads.
    fn finish(mut self, name: &str) -> Result<Program, ParseError> {
        let mut final_state = FinalState {
            tokens: &mut self.tokens,
            words: &mut self.words,
            registers: &mut self.registers,
            warnings: &mut self.warnings,
            observed: IndexSet::new(),
        };
        let condition = final_state.parse()?;
        let observed = Vec::from_iter(final_state.observed);
        let threads = (self.registers.into_iter().zip(self.bodies))
            .map(|(registers, body)| Thread { registers: registers.into_variables(), body })
            .collect();
        self.warnings.dedup();
        Ok(Program {
            name: name.to_owned(),
            words: self.words.into_variables(),
            threads,
            observed,
            condition,
            warnings: self.warnings,
        })
    }
}
