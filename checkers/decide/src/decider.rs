use linpoint_history::{Budget, Consistency, History};
use linpoint_spec::Model;

use crate::quiescence::in_busy_periods;
use crate::{
    Algorithm, Decidable, Decision, Finding, Undecided, Verdict, confirms, monitors, search,
    second_opinion,
};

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

    /// Decides with the quickest method that applies: the model's monitor, or the general search.
    pub fn decide<M: Decidable>(&self, model: &M, history: &History<M>) -> Decision {
        if !history.has_clock() {
            return self.search(model, history);
        }
        match self.consistency {
            Consistency::Sequential => self.sequential(model, history),
            Consistency::Quiescent => {
                let periods = in_busy_periods(history);
                // What is linearizable is quiescently consistent, and the stamps narrow the search.
                self.monitor(model, &periods)
                    .or_else(|| self.linearizable_at_a_glance(model, history))
                    .unwrap_or_else(|| self.linearizable(model, &periods))
            }
            _ => self.linearizable(model, history),
        }
    }

    fn monitor<M: Decidable>(&self, model: &M, history: &History<M>) -> Option<Decision> {
        let (algorithm, monitor) = M::knowledge().monitor?;
        monitors::finding(monitor(model, history, &self.budget))
            .map(|finding| Decision { finding, algorithm })
    }

    fn linearizable<M: Decidable>(&self, model: &M, history: &History<M>) -> Decision {
        let decider = Self { consistency: Consistency::Linearizable, ..*self };
        let on_smaller_model = || {
            Some(decider.confirmed(
                model,
                history,
                M::knowledge().smaller_search?(model, history, &self.budget)?,
            ))
        };
        self.monitor(model, history)
            .or_else(on_smaller_model)
            .unwrap_or_else(|| decider.search(model, history))
    }

    /// A pass, if half of the time that is left shows the history to be linearizable.
    fn linearizable_at_a_glance<M: Decidable>(
        &self,
        model: &M,
        history: &History<M>,
    ) -> Option<Decision> {
        let decision =
            Self { budget: self.budget.with_half_the_time(), ..*self }.linearizable(model, history);
        Some(decision).filter(|decision| decision.verdict() == Verdict::Holds)
    }

    /// What is linearizable is sequentially consistent, if the stamps keep each thread's own order.
    fn sequential<M: Decidable>(&self, model: &M, history: &History<M>) -> Decision {
        let in_order = history
            .by_thread()
            .iter()
            .all(|program| program.is_sorted_by(|&first, &next| history.precedes(first, next)));
        in_order
            .then(|| self.linearizable_at_a_glance(model, history))
            .flatten()
            .or_else(|| {
                let (algorithm, monitor) = M::knowledge().sequential_monitor?;
                let finding = monitor(model, history, &self.budget)?;
                Some(Decision { algorithm, ..self.confirmed(model, history, finding) })
            })
            .unwrap_or_else(|| self.search(model, history))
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
        self.confirmed(model, history, finding)
    }

    fn confirmed<M: Model>(&self, model: &M, history: &History<M>, finding: Finding) -> Decision {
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
