//! Runs one thread of a program on checked atomics.

use linpoint_explore::sync::atomic::{AtomicI64, Ordering, fence};

use crate::operator::Update;
use crate::program::{Expression, Mode, Statement, Thread};

/// An operator had no result, so its thread stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Undefined {
    pub line: usize,
}

/// Gives the final values of the thread's registers.
pub(crate) fn interpret(thread: &Thread, words: &[AtomicI64]) -> Result<Vec<i64>, Undefined> {
    let registers = thread.registers.iter().map(|register| register.initial).collect();
    let mut interpreter = Interpreter { words, registers };
    interpreter.execute(&thread.body)?;
    Ok(interpreter.registers)
}

struct Interpreter<'a> {
    words: &'a [AtomicI64],
    registers: Vec<i64>,
}

impl Interpreter<'_> {
    fn execute(&mut self, statements: &[Statement]) -> Result<(), Undefined> {
        for statement in statements {
            match statement {
                Statement::Assign { register, value } => {
                    self.registers[*register] = self.evaluate(value)?;
                }
                Statement::Store { word, value, mode } => {
                    let value = self.evaluate(value)?;
                    match *mode {
                        Mode::Plain => self.words[*word].plain_store(value),
                        Mode::Atomic(order) => self.words[*word].store(value, order),
                    }
                }
                Statement::Fence(order) => fence(*order),
                Statement::Evaluate(expression) => {
                    self.evaluate(expression)?;
                }
                Statement::If { condition, then, otherwise } => {
                    let branch = if self.evaluate(condition)? != 0 { then } else { otherwise };
                    self.execute(branch)?;
                }
            }
        }
        Ok(())
    }

    fn evaluate(&self, expression: &Expression) -> Result<i64, Undefined> {
        Ok(match expression {
            Expression::Constant(value) => *value,
            Expression::Register(register) => self.registers[*register],
            Expression::Load { word, mode: Mode::Plain } => self.words[*word].plain_load(),
            Expression::Load { word, mode: Mode::Atomic(order) } => self.words[*word].load(*order),
            Expression::Update { word, update, operand, order } => {
                read_modify_write(&self.words[*word], *update, self.evaluate(operand)?, *order)
            }
            Expression::CompareAndSwap { word, expected, desired, success, failure } => {
                let new = self.evaluate(desired)?;
                let old = self.words[*expected].plain_load();
                let swapped = self.words[*word].compare_exchange(old, new, *success, *failure);
                if let Err(found) = swapped {
                    self.words[*expected].plain_store(found);
                }
                i64::from(swapped.is_ok())
            }
            Expression::Unary(operator, operand) => operator.apply(self.evaluate(operand)?),
            Expression::Binary { operator, left, right, line } => {
                let left = self.evaluate(left)?;
                let right = self.evaluate(right)?;
                operator.apply(left, right).ok_or(Undefined { line: *line })?
            }
            Expression::Choice { condition, then, otherwise } => {
                let chosen = if self.evaluate(condition)? != 0 { then } else { otherwise };
                self.evaluate(chosen)?
            }
        })
    }
}

fn read_modify_write(word: &AtomicI64, update: Update, operand: i64, order: Ordering) -> i64 {
    match update {
        Update::Exchange => word.swap(operand, order),
        Update::Add => word.fetch_add(operand, order),
        Update::Subtract => word.fetch_sub(operand, order),
        Update::And => word.fetch_and(operand, order),
        Update::Or => word.fetch_or(operand, order),
        Update::Xor => word.fetch_xor(operand, order),
    }
}
