//! Finds every outcome of a program.

use std::collections::BTreeSet;
use std::sync::Arc;

use linpoint_explore::Trial;
use linpoint_history::Datum;

use crate::interpreter::Undefined;
use crate::program::{Location, Program};
use crate::subject::{ProgramSubject, values_of};

/// What a program can do under RC11.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Behaviour {
    /// The final values of [`Program::observed`], each distinct list once, in ascending order.
    pub outcomes: Vec<Vec<i64>>,
    /// Whether some execution has a data race. The outcomes then mean nothing.
    pub race: bool,
    /// Whether the condition holds. `None` after a race, or if the budget ran out too soon to say.
    pub holds: Option<bool>,
    /// How many executions were begun.
    pub executions: u64,
    /// Whether the budget sufficed. If not, outcomes and races may be missing.
    pub exhausted: bool,
}

/// Why a program has no outcomes to show.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// An operator had no result in some execution.
    #[error("line {line}: an execution divides by zero, or shifts by less than 0 or more than 63")]
    Undefined {
        /// The line of the operator.
        line: usize,
    },
    /// The engine could not run it.
    #[error(transparent)]
    Engine(#[from] linpoint_explore::Error),
}

/// Runs the program on the engine `rc11`, in at most so many executions.
pub fn run(program: &Program, most_executions: u64) -> Result<Behaviour, RunError> {
    let subject = ProgramSubject(program.clone());
    let scenario = subject.scenario();
    let trial = Trial::new(&program.name, Arc::new(subject), scenario);
    let enumeration = trial.enumerate(most_executions)?;

    let mut outcomes = BTreeSet::new();
    for results in &enumeration.results {
        let outcome = outcome_of(program, results);
        outcomes.insert(outcome.map_err(|Undefined { line }| RunError::Undefined { line })?);
    }
    let outcomes = Vec::from_iter(outcomes);
    let race = enumeration.race;
    let exhausted = enumeration.exhausted;
    let holds = if race { None } else { program.condition.holds(&outcomes, exhausted) };
    Ok(Behaviour { outcomes, race, holds, executions: enumeration.executions, exhausted })
}

/// `results` has each thread's registers, and then the words.
fn outcome_of(program: &Program, results: &[Datum]) -> Result<Vec<i64>, Undefined> {
    let values = results.iter().map(values_of).collect::<Result<Vec<_>, _>>()?;
    let words = &values[program.threads.len()];
    let value_of = |location: &Location| match *location {
        Location::Register { thread, register } => values[thread][register],
        Location::Word(word) => words[word],
    };
    Ok(program.observed.iter().map(value_of).collect())
}
