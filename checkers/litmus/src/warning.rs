//! What is legal in a litmus test, but may not mean what its author thinks.

use std::fmt::{self, Display};

/// A doubt about one line of a test that can still be run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// A name is used that nothing has declared or assigned.
    Undeclared {
        /// The line of its first use.
        line: usize,
        /// The name.
        name: String,
    },
    /// Both operands of an operator access memory.
    Unsequenced {
        /// The line of the operator.
        line: usize,
    },
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undeclared { line, name } => {
                write!(f, "line {line}: `{name}` is not declared, so it starts as 0")
            }
            Self::Unsequenced { line } => write!(
                f,
                "line {line}: both operands access memory, and the left one is run first; \
                 herd leaves them unordered, so it may find more outcomes and races"
            ),
        }
    }
}
