//! The question that a litmus test asks about its outcomes.

/// A claim about all the outcomes of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// Of how many outcomes the proposition must be true.
    pub quantifier: Quantifier,
    /// What is asked of each outcome.
    pub proposition: Proposition,
}

/// Of how many outcomes a proposition must be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// `exists`
    Exists,
    /// `~exists`
    NotExists,
    /// `forall`
    ForAll,
}

/// A claim about one outcome.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proposition {
    /// `true` or `false`
    Constant(bool),
    /// `x = 1`
    Equals {
        /// An index into the outcome.
        observed: usize,
        /// The value that must be there.
        value: i64,
    },
    /// `~` or `not`
    Not(Box<Proposition>),
    /// `/\`
    All(Vec<Proposition>),
    /// `\/`
    Any(Vec<Proposition>),
}

impl Condition {
    /// Whether this one outcome proves an `exists`, or refutes a `~exists` or a `forall`.
    pub fn is_settled_by(&self, outcome: &[i64]) -> bool {
        match self.quantifier {
            Quantifier::Exists | Quantifier::NotExists => self.proposition.is_true_of(outcome),
            Quantifier::ForAll => !self.proposition.is_true_of(outcome),
        }
    }

    /// Whether the condition holds, or `None` if that depends on outcomes that may be missing.
    pub(crate) fn holds(&self, outcomes: &[Vec<i64>], are_complete: bool) -> Option<bool> {
        let has_witness = outcomes.iter().any(|outcome| self.is_settled_by(outcome));
        if !has_witness && !are_complete {
            return None;
        }
        let needs_witness = self.quantifier == Quantifier::Exists;
        Some(has_witness == needs_witness)
    }
}

impl Proposition {
    /// Whether it is true of these final values of the observed locations.
    pub fn is_true_of(&self, outcome: &[i64]) -> bool {
        match self {
            Self::Constant(truth) => *truth,
            Self::Equals { observed, value } => outcome[*observed] == *value,
            Self::Not(inner) => !inner.is_true_of(outcome),
            Self::All(parts) => parts.iter().all(|part| part.is_true_of(outcome)),
            Self::Any(parts) => parts.iter().any(|part| part.is_true_of(outcome)),
        }
    }
}
