//! Puts the log of an execution into words.

use linpoint_history::{Action, Phase, Step};

use super::execution::Execution;
use super::explain;
use super::fault::Fault;
use super::log::{Happening, LogEntry, Oddity};
use super::names::Names;
use crate::memory::object::ObjectId;

/// An execution in words.
#[derive(Default)]
pub(crate) struct Description {
    /// The steps of the concurrent calls.
    pub steps: Vec<Step>,
    /// What the steps alone do not say.
    pub notes: Vec<String>,
    pub needs_weak_memory: bool,
    pub fault: Option<Fault>,
}

impl Execution {
    /// `call_of` finds a thread's nth concurrent call in the trace.
    pub fn describe(&self, call_of: impl Fn(usize, usize) -> Option<usize>) -> Description {
        let mut names = Names::new(&self.memory);
        let mut steps = Vec::new();
        let mut notes = Vec::new();
        for entry in &self.log {
            // The set-up is not shown, but it gives blocks their names.
            let action = self.action(&mut names, entry, &mut notes);
            if let Some(action) = action.filter(|_| entry.phase == Phase::Concurrent) {
                steps.push(Step {
                    thread: entry.thread,
                    call: call_of(entry.thread, entry.call),
                    action,
                    source: format!("{}:{}", entry.source.file(), entry.source.line()),
                });
            }
        }
        notes.dedup();
        notes.extend(explain::fault(self));
        let fault = self.fault.as_ref().map(|fault| fault.named(|&id| names.object(id)));
        Description { steps, notes, needs_weak_memory: self.needs_weak_memory(), fault }
    }

    fn action(
        &self,
        names: &mut Names<'_>,
        entry: &LogEntry,
        notes: &mut Vec<String>,
    ) -> Option<Action> {
        match entry.happening {
            // Every node has words, so a drop is shown only where the fault is about it.
            Happening::Drop { object } if !self.is_at_fault(object) => None,
            Happening::Oddity { word, index } => {
                let oddity = self.oddities[index];
                notes.push(explain::oddity(names, entry, word, oddity));
                let text = match oddity {
                    Oddity::StaleRead { missed, .. } => {
                        format!("misses the newer {}", names.value(word, missed.value))
                    }
                    Oddity::EarlyStore { before } => {
                        format!("is overwritten by {}", names.value(word, before.value))
                    }
                    Oddity::SpuriousFailure { .. } => "fails spuriously".to_owned(),
                };
                Some(Action::Mark { text })
            }
            happening => Some(names.action(happening)),
        }
    }

    fn is_at_fault(&self, object: ObjectId) -> bool {
        matches!(self.fault, Some(Fault::UseAfterFree(id) | Fault::DataRace(id)) if id == object)
    }
}
