//! How a command ended, and the exit code that says so.

use std::process::ExitCode;

use linpoint_decide::Verdict;

/// How a command ended. Over several items, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Verdict(Verdict),
    BadInput,
}

impl Status {
    /// The success of a command that gives no verdict.
    pub const DONE: Self = Self::Verdict(Verdict::Holds);

    pub fn exit_code(self) -> ExitCode {
        ExitCode::from(match self {
            Self::Verdict(Verdict::Holds) => 0,
            Self::Verdict(Verdict::Violated) => 1,
            Self::BadInput => 2,
            Self::Verdict(Verdict::Unknown) => 3,
        })
    }
}
