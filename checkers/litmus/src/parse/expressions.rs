//! The expressions of a thread, with C's precedence.

use std::collections::HashMap;

use super::error::{Cause, MOST_OPERANDS, ParseError};
use super::functions::{Action, Function, for_a_load};
use super::names::Names;
use super::tokens::{Kind, Token, Tokens};
use super::types::is_type;
use crate::operator::{Binary, Unary};
use crate::program::{Expression, Mode};
use crate::warning::Warning;

/// The operators between two operands, from those that bind least to those that bind most.
const PRECEDENCE: [&[(&str, Infix)]; 10] = {
    use Binary::*;
    use Infix::{AndThen, Both, OrElse};
    [
        &[("||", OrElse)],
        &[("&&", AndThen)],
        &[("|", Both(Or))],
        &[("^", Both(Xor))],
        &[("&", Both(And))],
        &[("==", Both(Equal)), ("!=", Both(NotEqual))],
        &[
            ("<", Both(Less)),
            ("<=", Both(LessOrEqual)),
            (">", Both(Greater)),
            (">=", Both(GreaterOrEqual)),
        ],
        &[("<<", Both(ShiftLeft)), (">>", Both(ShiftRight))],
        &[("+", Both(Add)), ("-", Both(Subtract))],
        &[("*", Both(Multiply)), ("/", Both(Divide)), ("%", Both(Remainder))],
    ]
};

#[derive(Clone, Copy)]
enum Infix {
    OrElse,
    AndThen,
    /// An operator that evaluates both operands.
    Both(Binary),
}

/// The operator that `symbol` spells, and its level in [`PRECEDENCE`].
fn infix(symbol: &str) -> Option<(Infix, usize)> {
    PRECEDENCE.iter().enumerate().find_map(|(level, operators)| {
        let &(_, operator) = operators.iter().find(|&&(spelling, _)| spelling == symbol)?;
        Some((operator, level))
    })
}

fn choice(condition: Expression, then: Expression, otherwise: Expression) -> Expression {
    Expression::Choice {
        condition: Box::new(condition),
        then: Box::new(then),
        otherwise: Box::new(otherwise),
    }
}

/// `!!operand`, which is 0 or 1.
fn truth_of(operand: Expression) -> Expression {
    let negation = Expression::Unary(Unary::Not, Box::new(operand));
    Expression::Unary(Unary::Not, Box::new(negation))
}

/// The parser of one thread's code.
pub(super) struct Code<'a, 'p> {
    pub tokens: &'p mut Tokens<'a>,
    /// The word that each parameter points to.
    pub parameters: HashMap<&'a str, usize>,
    pub registers: &'p mut Names<'a>,
    pub warnings: &'p mut Vec<Warning>,
    /// How many operands the current statement has had.
    pub operands: usize,
}

impl<'a> Code<'a, '_> {
    pub fn expression(&mut self) -> Result<Expression, ParseError> {
        let first = self.operators_from(0)?;
        if !self.tokens.eat("?") {
            return Ok(first);
        }
        let then = self.expression()?;
        self.tokens.expect(":")?;
        Ok(choice(first, then, self.expression()?))
    }

    /// Takes a parameter, and gives the word that it points to.
    pub fn word(&mut self) -> Result<usize, ParseError> {
        if self.tokens.is_at("&") || self.tokens.is_at("*") {
            return Err(self.tokens.unsupported("pointers other than the thread's parameters"));
        }
        let name = self.tokens.name("a parameter of the thread")?;
        self.parameters.get(name.text).copied().ok_or_else(|| name.error(Cause::NotAParameter))
    }

    pub fn register_name(&mut self) -> Result<Token<'a>, ParseError> {
        let name = self.tokens.name("a register")?;
        if self.parameters.contains_key(name.text) || name.text == "NULL" {
            return Err(name.error(Cause::PointerAsValue));
        }
        if self.tokens.is_at("[") {
            return Err(self.tokens.unsupported("arrays"));
        }
        Ok(name)
    }

    /// Takes operands joined by operators of `least_level` and above.
    fn operators_from(&mut self, least_level: usize) -> Result<Expression, ParseError> {
        let mut left = self.operand()?;
        while let Some((operator, level)) = infix(self.tokens.peek().text)
            && level >= least_level
        {
            let line = self.tokens.take().line;
            let right = self.operators_from(level + 1)?;
            left = match operator {
                Infix::OrElse => choice(left, Expression::Constant(1), truth_of(right)),
                Infix::AndThen => choice(left, truth_of(right), Expression::Constant(0)),
                Infix::Both(operator) => {
                    if left.accesses_memory() && right.accesses_memory() {
                        self.warnings.push(Warning::Unsequenced { line });
                    }
                    let left = Box::new(left);
                    Expression::Binary { operator, left, right: Box::new(right), line }
                }
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression, ParseError> {
        self.operands += 1;
        if self.operands > MOST_OPERANDS {
            return Err(self.tokens.error(Cause::TooManyOperands));
        }
        match self.tokens.peek().kind {
            Kind::Number => Ok(Expression::Constant(self.tokens.integer()?)),
            Kind::Name => self.named_operand(),
            Kind::Symbol | Kind::End => self.prefixed_operand(),
        }
    }

    fn named_operand(&mut self) -> Result<Expression, ParseError> {
        if is_type(self.tokens.peek().text) {
            Err(self.tokens.unsupported("casts"))
        } else if self.tokens.peek_second().text == "(" {
            self.call()
        } else if self.tokens.eat("true") {
            Ok(Expression::Constant(1))
        } else if self.tokens.eat("false") {
            Ok(Expression::Constant(0))
        } else {
            let name = self.register_name()?;
            Ok(Expression::Register(self.registers.refer_to(name, self.warnings)))
        }
    }

    fn prefixed_operand(&mut self) -> Result<Expression, ParseError> {
        if self.tokens.eat("(") {
            let inner = self.expression()?;
            self.tokens.expect(")")?;
            return Ok(inner);
        }
        if self.tokens.eat("*") {
            return Ok(Expression::Load { word: self.word()?, mode: Mode::Plain });
        }
        if self.tokens.eat("+") {
            return self.operand();
        }
        let operator = match self.tokens.peek().text {
            "-" => Unary::Negate,
            "!" => Unary::Not,
            "~" => Unary::Complement,
            "&" => return Err(self.tokens.unsupported("pointers as values")),
            _ => return Err(self.tokens.expected("an expression")),
        };
        self.tokens.take();
        Ok(Expression::Unary(operator, Box::new(self.operand()?)))
    }

    fn call(&mut self) -> Result<Expression, ParseError> {
        let name = self.tokens.take();
        let function = Function::named(name)?;
        self.tokens.expect("(")?;
        let word = self.word()?;
        let call = match function.action {
            Action::Store => return Err(Cause::Unsupported("stores in expressions").at(name.line)),
            Action::Load => {
                let order = for_a_load(function.next_ordering(self.tokens)?);
                Expression::Load { word, mode: Mode::Atomic(order) }
            }
            Action::Update(update) => {
                let operand = Box::new(self.next_argument()?);
                let order = function.next_ordering(self.tokens)?;
                Expression::Update { word, update, operand, order }
            }
            Action::CompareAndSwap => {
                self.tokens.expect(",")?;
                let expected = self.word()?;
                let desired = Box::new(self.next_argument()?);
                let success = function.next_ordering(self.tokens)?;
                let failure = for_a_load(function.next_ordering(self.tokens)?);
                Expression::CompareAndSwap { word, expected, desired, success, failure }
            }
        };
        self.tokens.expect(")")?;
        Ok(call)
    }

    pub fn next_argument(&mut self) -> Result<Expression, ParseError> {
        self.tokens.expect(",")?;
        self.expression()
    }
}
