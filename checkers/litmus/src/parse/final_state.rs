//! What follows the threads: `locations [...]` and the condition.

use indexmap::IndexSet;

use super::error::{Cause, MOST_NESTING, ParseError};
use super::names::{Names, Spelled};
use super::tokens::{Kind, Tokens};
use crate::condition::{Condition, Proposition, Quantifier};
use crate::program::Location;
use crate::warning::Warning;

pub(super) struct FinalState<'a, 'p> {
    pub tokens: &'p mut Tokens<'a>,
    pub words: &'p mut Names<'a>,
    /// Each thread's registers.
    pub registers: &'p mut [Names<'a>],
    pub warnings: &'p mut Vec<Warning>,
    pub observed: IndexSet<Location>,
}

impl FinalState<'_, '_> {
    /// Reads to the end of the file.
    pub fn parse(&mut self) -> Result<Condition, ParseError> {
        let mut condition = None;
        while self.tokens.peek().kind != Kind::End {
            if self.tokens.eat("locations") {
                self.locations()?;
            } else if self.tokens.eat("regions") {
                self.skip_regions()?;
            } else if self.tokens.is_at("filter") {
                return Err(self.tokens.unsupported("filters"));
            } else if condition.is_none() {
                let quantifier = self.quantifier()?;
                condition = Some(Condition { quantifier, proposition: self.disjunction(0)? });
            } else {
                return Err(self.tokens.expected("the end of the file"));
            }
            self.tokens.eat(";");
        }
        let always = Proposition::Constant(true);
        Ok(condition.unwrap_or(Condition { quantifier: Quantifier::ForAll, proposition: always }))
    }

    fn locations(&mut self) -> Result<(), ParseError> {
        self.tokens.expect("[")?;
        while !self.tokens.eat("]") {
            self.observe()?;
            if !self.tokens.is_at("]") {
                self.tokens.expect(";")?;
            }
        }
        Ok(())
    }

    /// `regions: x:A, y:B` puts words in sets for other memory models. RC11 uses none of them.
    fn skip_regions(&mut self) -> Result<(), ParseError> {
        self.tokens.expect(":")?;
        while self.tokens.peek_second().text == ":" {
            self.tokens.name("a word")?;
            self.tokens.expect(":")?;
            self.tokens.name("a region")?;
            self.tokens.eat(",");
        }
        Ok(())
    }

    /// Takes a location, and gives its index in an outcome.
    fn observe(&mut self) -> Result<usize, ParseError> {
        let spelled = Spelled::parse(self.tokens)?;
        let location = match spelled.thread_among(self.registers.len())? {
            Some(thread) => {
                let register = self.registers[thread].refer_to(spelled.name, self.warnings);
                Location::Register { thread, register }
            }
            None => Location::Word(self.words.refer_to(spelled.name, self.warnings)),
        };
        let (index, _is_new) = self.observed.insert_full(location);
        Ok(index)
    }

    fn eat_negation(&mut self) -> bool {
        self.tokens.eat("~") || self.tokens.eat("not")
    }

    fn quantifier(&mut self) -> Result<Quantifier, ParseError> {
        if self.tokens.eat("exists") {
            Ok(Quantifier::Exists)
        } else if self.tokens.eat("forall") {
            Ok(Quantifier::ForAll)
        } else if self.eat_negation() {
            self.tokens.expect("exists")?;
            Ok(Quantifier::NotExists)
        } else {
            Err(self.tokens.expected("a thread, `locations`, `exists`, `~exists` or `forall`"))
        }
    }

    fn disjunction(&mut self, depth: usize) -> Result<Proposition, ParseError> {
        let mut parts = vec![self.conjunction(depth)?];
        while self.tokens.eat("\\/") {
            parts.push(self.conjunction(depth)?);
        }
        Ok(Proposition::Any(parts))
    }

    fn conjunction(&mut self, depth: usize) -> Result<Proposition, ParseError> {
        let mut parts = vec![self.operand(depth)?];
        while self.tokens.eat("/\\") {
            parts.push(self.operand(depth)?);
        }
        if self.tokens.is_at("=>") {
            return Err(self.tokens.unsupported("implications"));
        }
        Ok(Proposition::All(parts))
    }

    fn operand(&mut self, depth: usize) -> Result<Proposition, ParseError> {
        if depth > MOST_NESTING {
            Err(self.tokens.error(Cause::TooDeep))
        } else if self.eat_negation() {
            Ok(Proposition::Not(Box::new(self.operand(depth + 1)?)))
        } else if self.tokens.eat("(") {
            let inner = self.disjunction(depth + 1)?;
            self.tokens.expect(")")?;
            Ok(inner)
        } else if self.tokens.eat("true") {
            Ok(Proposition::Constant(true))
        } else if self.tokens.eat("false") {
            Ok(Proposition::Constant(false))
        } else {
            self.comparison()
        }
    }

    fn comparison(&mut self) -> Result<Proposition, ParseError> {
        let observed = self.observe()?;
        let is_negated = self.tokens.eat("!=") || self.tokens.eat("<>");
        if !is_negated && !self.tokens.eat("==") {
            self.tokens.expect("=")?;
        }
        let equals = Proposition::Equals { observed, value: self.tokens.value()? };
        Ok(if is_negated { Proposition::Not(Box::new(equals)) } else { equals })
    }
}
