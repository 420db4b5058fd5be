//! The statements of a thread.

use std::sync::atomic::Ordering;

use super::error::{Cause, MOST_NESTING, ParseError};
use super::expressions::Code;
use super::functions::{Action, Function, for_a_store, ordering};
use super::tokens::Kind;
use super::types::skip_type;
use crate::program::{Expression, Mode, Statement};

impl Code<'_, '_> {
    /// Takes statements in braces, which stand inside `depth` others.
    pub fn block(&mut self, depth: usize) -> Result<Vec<Statement>, ParseError> {
        let unclosed = self.tokens.error(Cause::Unclosed("block"));
        self.tokens.expect("{")?;
        let mut statements = Vec::new();
        while !self.tokens.eat("}") {
            if self.tokens.peek().kind == Kind::End {
                return Err(unclosed);
            }
            statements.extend(self.statement(depth + 1)?);
        }
        Ok(statements)
    }

    /// Takes one statement of C, which may be none or several of a program.
    fn statement(&mut self, depth: usize) -> Result<Vec<Statement>, ParseError> {
        if depth > MOST_NESTING {
            return Err(self.tokens.error(Cause::TooDeep));
        }
        self.operands = 0;
        let statements = match self.tokens.peek().text {
            "{" => return self.block(depth),
            "if" => return Ok(vec![self.branch(depth)?]),
            "while" | "for" | "do" => return Err(self.tokens.unsupported("loops")),
            "goto" | "return" | "break" | "continue" | "switch" => {
                return Err(self.tokens.unsupported("jumps"));
            }
            "else" => return Err(self.tokens.expected("a statement")),
            ";" => Vec::new(),
            "atomic_thread_fence" => Vec::from_iter(self.fence()?),
            _ => self.declaration_or_action()?,
        };
        self.tokens.expect(";")?;
        Ok(statements)
    }

    fn branch(&mut self, depth: usize) -> Result<Statement, ParseError> {
        self.tokens.expect("if")?;
        self.tokens.expect("(")?;
        let condition = self.expression()?;
        self.tokens.expect(")")?;
        let then = self.statement(depth + 1)?;
        let otherwise = if self.tokens.eat("else") { self.statement(depth + 1)? } else { vec![] };
        Ok(Statement::If { condition, then, otherwise })
    }

    /// A relaxed fence has no effect in C, and Rust has none, so it gives no statement.
    fn fence(&mut self) -> Result<Option<Statement>, ParseError> {
        self.tokens.take();
        self.tokens.expect("(")?;
        let order = ordering(self.tokens)?;
        self.tokens.expect(")")?;
        Ok(if order == Ordering::Relaxed { None } else { Some(Statement::Fence(order)) })
    }

    fn declaration_or_action(&mut self) -> Result<Vec<Statement>, ParseError> {
        if skip_type(self.tokens)? { self.declarators() } else { Ok(vec![self.action()?]) }
    }

    /// Takes `a, b = 1`, which follows a type.
    fn declarators(&mut self) -> Result<Vec<Statement>, ParseError> {
        let mut assignments = Vec::new();
        loop {
            if self.tokens.is_at("*") {
                return Err(self.tokens.unsupported("pointers as values"));
            }
            let name = self.register_name()?;
            let register = self.registers.declare(name);
            if self.tokens.eat("=") {
                assignments.push(Statement::Assign { register, value: self.expression()? });
            }
            if !self.tokens.eat(",") {
                return Ok(assignments);
            }
        }
    }

    /// Takes an assignment, a store or an expression.
    fn action(&mut self) -> Result<Statement, ParseError> {
        if self.tokens.peek_second().text == "=" {
            let name = self.register_name()?;
            self.tokens.expect("=")?;
            let value = self.expression()?;
            return Ok(Statement::Assign { register: self.registers.declare(name), value });
        }
        if let Ok(function) = Function::named(self.tokens.peek())
            && function.action == Action::Store
        {
            return self.atomic_store(function);
        }
        let expression = self.expression()?;
        if let Expression::Load { word, mode: Mode::Plain } = expression
            && self.tokens.eat("=")
        {
            return Ok(Statement::Store { word, value: self.expression()?, mode: Mode::Plain });
        }
        Ok(Statement::Evaluate(expression))
    }

    fn atomic_store(&mut self, function: Function) -> Result<Statement, ParseError> {
        self.tokens.take();
        self.tokens.expect("(")?;
        let word = self.word()?;
        let value = self.next_argument()?;
        let order = for_a_store(function.next_ordering(self.tokens)?);
        self.tokens.expect(")")?;
        Ok(Statement::Store { word, value, mode: Mode::Atomic(order) })
    }
}
