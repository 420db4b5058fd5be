//! The events that a thread makes, given the write that each of its reads takes its value from.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use linpoint_litmus::{Expression, Mode, Statement, Thread, Update};

/// The name of an event in every execution that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Id {
    /// The write of this word's initial value.
    Initial(usize),
    InThread {
        thread: usize,
        position: usize,
    },
}

/// A write that a read takes its value from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Source {
    pub write: Id,
    pub value: i64,
}

/// As in the paper, a read-modify-write is a read and then a write.
#[derive(Clone, Copy)]
pub enum Action {
    Read { word: usize, from: Id },
    Write { word: usize, value: i64, ends_update: bool },
    Fence,
}

#[derive(Clone, Copy)]
pub struct Event {
    pub id: Id,
    pub action: Action,
    pub mode: Mode,
}

impl Event {
    pub fn word(&self) -> Option<usize> {
        match self.action {
            Action::Read { word, .. } | Action::Write { word, .. } => Some(word),
            Action::Fence => None,
        }
    }

    /// The word and the value, if it is a write.
    pub fn written(&self) -> Option<(usize, i64)> {
        match self.action {
            Action::Write { word, value, .. } => Some((word, value)),
            _ => None,
        }
    }
}

/// A read of this word for which no source has been chosen yet.
pub struct Waiting(pub usize);

/// A thread that has run as far as its sources take it.
pub struct Run {
    pub events: Vec<Event>,
    pub registers: Vec<i64>,
    pub waiting: Option<Waiting>,
}

pub fn run_thread(number: usize, thread: &Thread, sources: &[Source]) -> Run {
    let registers = thread.registers.iter().map(|register| register.initial).collect();
    let mut runner = Runner { thread: number, sources, events: Vec::new(), registers };
    let waiting = thread.body.iter().try_for_each(|statement| runner.step(statement)).err();
    Run { events: runner.events, registers: runner.registers, waiting }
}

struct Runner<'a> {
    thread: usize,
    /// The sources of the reads that are still to come.
    sources: &'a [Source],
    events: Vec<Event>,
    registers: Vec<i64>,
}

fn read_half(order: Ordering) -> Mode {
    Mode::Atomic(match order {
        SeqCst => SeqCst,
        Acquire | AcqRel => Acquire,
        _ => Relaxed,
    })
}

fn write_half(order: Ordering) -> Mode {
    Mode::Atomic(match order {
        SeqCst => SeqCst,
        Release | AcqRel => Release,
        _ => Relaxed,
    })
}

fn updated(update: Update, found: i64, operand: i64) -> i64 {
    match update {
        Update::Exchange => operand,
        Update::Add => found.wrapping_add(operand),
        Update::Subtract => found.wrapping_sub(operand),
        Update::And => found & operand,
        Update::Or => found | operand,
        Update::Xor => found ^ operand,
    }
}

impl Runner<'_> {
    fn emit(&mut self, action: Action, mode: Mode) {
        let id = Id::InThread { thread: self.thread, position: self.events.len() };
        self.events.push(Event { id, action, mode });
    }

    fn read(&mut self, word: usize, mode: Mode) -> Result<i64, Waiting> {
        let source = self.sources.split_off_first().ok_or(Waiting(word))?;
        self.emit(Action::Read { word, from: source.write }, mode);
        Ok(source.value)
    }

    fn write(&mut self, word: usize, value: i64, mode: Mode) {
        self.emit(Action::Write { word, value, ends_update: false }, mode);
    }

    fn end_update(&mut self, word: usize, value: i64, order: Ordering) {
        self.emit(Action::Write { word, value, ends_update: true }, write_half(order));
    }

    fn step(&mut self, statement: &Statement) -> Result<(), Waiting> {
        match statement {
            Statement::Fence(order) => self.emit(Action::Fence, Mode::Atomic(*order)),
            Statement::Store { word, value, mode } => {
                let value = self.value(value)?;
                self.write(*word, value, *mode);
            }
            Statement::Assign { register, value } => {
                self.registers[*register] = self.value(value)?;
            }
            Statement::If { condition, then, otherwise } => {
                for inner in if self.value(condition)? == 0 { otherwise } else { then } {
                    self.step(inner)?;
                }
            }
            Statement::Evaluate(expression) => {
                self.value(expression)?;
            }
        }
        Ok(())
    }

    fn value(&mut self, expression: &Expression) -> Result<i64, Waiting> {
        match expression {
            Expression::Load { word, mode } => self.read(*word, *mode),
            Expression::Update { word, update, operand, order } => {
                let operand = self.value(operand)?;
                let found = self.read(*word, read_half(*order))?;
                self.end_update(*word, updated(*update, found, operand), *order);
                Ok(found)
            }
            Expression::CompareAndSwap { word, expected, desired, success, failure } => {
                let desired = self.value(desired)?;
                let hoped_for = self.read(*expected, Mode::Plain)?;
                let succeeds = self.sources.first().is_some_and(|next| next.value == hoped_for);
                if succeeds {
                    self.read(*word, read_half(*success))?;
                    self.end_update(*word, desired, *success);
                } else {
                    let found = self.read(*word, Mode::Atomic(*failure))?;
                    self.write(*expected, found, Mode::Plain);
                }
                Ok(i64::from(succeeds))
            }
            Expression::Constant(value) => Ok(*value),
            Expression::Register(register) => Ok(self.registers[*register]),
            Expression::Unary(operator, operand) => Ok(operator.apply(self.value(operand)?)),
            Expression::Binary { operator, left, right, .. } => {
                let result = operator.apply(self.value(left)?, self.value(right)?);
                Ok(result.expect("no program here divides by zero"))
            }
            Expression::Choice { condition, then, otherwise } => match self.value(condition)? {
                0 => self.value(otherwise),
                _ => self.value(then),
            },
        }
    }
}
