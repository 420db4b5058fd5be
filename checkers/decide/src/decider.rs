use linpoint_history::{Budget, Consistency, History};
use linpoint_spec::Model;

use crate::quiescence::in_busy_periods;
use crate::{Algorithm, Decision, Finding, Undecided, confirms, search, second_opinion};

/// Decides histories under one consistency condition and budget.
/// The default is linearizability with no deadline.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decider {
    pub(crate) consistency: Consistency,
    pub(crate) budget: Budget,
}

impl Decider {
    /// A decider for `consistency`.
    pub fn new(consistency: Consistency) -> Self {
        Self { consistency, budget: Budget::default() }
    }

    /// The same decider with another budget.
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Decides with the general search, which works for any model.
    pub fn search<M: Model>(&self, model: &M, history: &History<M>) -> Decision {
        let finding = match self.consistency {
            Consistency::Sequential => search::in_program_order(model, history, &self.budget),
            Consistency::Quiescent => {
                search::in_real_time(model, &in_busy_periods(history), &self.budget)
            }
            _ => search::in_real_time(model, history, &self.budget),
        };
        let finding = match finding {
            Finding::Holds(Some(order)) if !confirms(model, history, self.consistency, &order) => {
                Finding::Unknown(Undecided::Unconfirmed)
            }
            finding => finding,
        };
        Decision { finding, algorithm: Algorithm::Search }
    }

    /// Decides with stateright's testers, as a second opinion. They are slow beyond 100 operations.
    pub fn ask_stateright<M: Model>(&self, model: &M, history: &History<M>) -> Decision {
        let consistent = match self.consistency {
            Consistency::Sequential => {
                second_opinion::sequentially_consistent(model, history, &self.budget)
            }
            Consistency::Quiescent => {
                second_opinion::linearizable(model, &in_busy_periods(history), &self.budget)
            }
            _ => second_opinion::linearizable(model, history, &self.budget),
        };
        let finding = match consistent {
            Ok(true) => Finding::Holds(None),
            Ok(false) => Finding::Violated((0..history.len()).collect()),
            Err(undecided) => Finding::Unknown(undecided),
        };
        Decision { finding, algorithm: Algorithm::Stateright }
    }
}
