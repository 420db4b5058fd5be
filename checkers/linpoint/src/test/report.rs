//! What a test gives back.

use std::fmt::{self, Debug, Display};
use std::path::PathBuf;

use linpoint_explore::{Error, Failure, Fault, Outcome};
use linpoint_history::{Engine, Printable};
use linpoint_report::{Style, Unfold, execution_text};

/// What a test that passed has covered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// The scenarios that rc11 searched. A black box has none.
    pub searched: usize,
    /// Those of them that were exhausted, with no bound on preemptions.
    pub exhausted: usize,
    /// The executions under rc11, shuttle and loom.
    pub executions: u64,
    /// The rounds on real threads.
    pub rounds: u64,
}

impl Coverage {
    pub(super) fn add(&mut self, engine: Engine, outcome: &Outcome) {
        if engine == Engine::Stress {
            self.rounds += outcome.executions;
        } else {
            self.executions += outcome.executions;
        }
        if engine == Engine::Rc11 {
            self.searched += 1;
            self.exhausted += usize::from(outcome.exhausted);
        }
    }

    /// In a replay shuttle is no second opinion, so its scenario counts as searched.
    pub(super) fn add_replay(&mut self, engine: Engine, outcome: &Outcome) {
        self.add(if engine == Engine::Shuttle { Engine::Rc11 } else { engine }, outcome);
    }

    /// The adversaries run single executions, and search no scenario.
    pub(super) fn add_adversaries(&mut self, outcome: &Outcome) {
        self.executions += outcome.executions;
    }
}

impl Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { searched, exhausted, executions, rounds } = *self;
        if searched == 0 && executions == 0 {
            return write!(
                f,
                "no violation in {rounds} rounds on real threads; \
                 as a black box, the structure could not be searched"
            );
        }
        write!(
            f,
            "no violation in {executions} executions and {rounds} rounds on real threads; \
             {exhausted} of {searched} scenarios exhausted"
        )
    }
}

/// Why a test did not pass. Printed, it is the whole report.
#[non_exhaustive]
pub enum Problem {
    /// The structure is wrong.
    #[non_exhaustive]
    Violated {
        /// The execution, shrunk.
        failure: Box<Failure>,
        /// The file that holds it, or why it could not be written.
        saved: std::io::Result<PathBuf>,
    },
    /// A budget ran out, or the engines could not follow the structure. This is never a pass.
    Unknown(String),
    /// The test cannot be run as it is.
    Unrunnable(Error),
    /// The file to replay is missing or damaged, or holds no execution.
    Unreadable(PathBuf, Box<dyn std::error::Error + Send + Sync>),
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::Unrunnable(error)
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Violated { failure, saved } => write_violation(f, failure, saved),
            Self::Unknown(why) => write!(f, "there is no verdict: {why}"),
            Self::Unrunnable(error) => Display::fmt(error, f),
            Self::Unreadable(path, error) => write!(f, "cannot replay {}: {error}", path.display()),
        }
    }
}

fn write_violation(
    f: &mut fmt::Formatter<'_>,
    failure: &Failure,
    saved: &std::io::Result<PathBuf>,
) -> fmt::Result {
    let fault = failure.fault.to_string();
    let memory = if failure.trace.needs_weak_memory { " with weak memory" } else { "" };
    writeln!(f, "violated under {}{memory}: {}\n", failure.replay.engine, Printable(&fault))?;
    let steps = execution_text(&failure.trace, Unfold::Interrupted, &Style::of_stdout());
    writeln!(f, "{steps}")?;
    if failure.trace.needs_weak_memory && matches!(failure.fault, Fault::Inconsistent(_)) {
        writeln!(f, "To accept such results, add .sequential_results() to the test.")?;
    }
    match saved {
        Ok(path) => write!(f, "To run it again, end the test with .replay({path:?})"),
        Err(error) => {
            let history = String::from_utf8_lossy(&failure.file);
            write!(f, "It could not be saved ({error}), so here is its history:\n{history}")
        }
    }
}

/// The same as `Display`, so that a test that returns a `Result` shows the report.
impl Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Problem {}
