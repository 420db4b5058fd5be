//! The calls of an execution as the recorders saw them, and the history that they make.

use linpoint_history::{Operation, Phase};

use super::erased::{AnyScenario, IndexedHistory, ResultIndex};
use super::scenario::Place;
use crate::runtime::thread::Started;

/// In a saved file, the header has line 1.
const FIRST_LINE: u32 = 2;

/// One call of an execution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CallRecord {
    pub place: Place,
    /// The engine's thread that made it, which for a final call may be any.
    pub runner: usize,
    /// `None` if it never took a step.
    pub started: Option<Started>,
    /// The stamp of its return, and its result.
    pub returned: Option<(u64, ResultIndex)>,
}

impl CallRecord {
    pub fn result(&self) -> Option<ResultIndex> {
        self.returned.map(|(_, result)| result)
    }
}

/// The calls that took a step, in the order of their starts.
fn begun(records: &[CallRecord]) -> Vec<(Started, &CallRecord)> {
    let mut begun: Vec<_> =
        records.iter().filter_map(|record| Some((record.started?, record))).collect();
    begun.sort_unstable_by_key(|(started, _)| started.stamp);
    begun
}

impl IndexedHistory {
    /// The history in which the stamps give the order.
    /// The set-up and the final calls stand as thread 0's first and last.
    pub fn by_stamps(records: &[CallRecord]) -> Self {
        let mut operations = Vec::with_capacity(records.len());
        for ((started, record), line) in begun(records).into_iter().zip(FIRST_LINE..) {
            operations.push(Operation {
                thread: record.place.thread as u32,
                line,
                op: record.place,
                call: started.stamp,
                returned: record.returned,
            });
        }
        Self { operations, seen: None }
    }

    /// The history in which a call is after only the returns that it has seen.
    pub fn by_seen(records: &[CallRecord], scenario: &AnyScenario) -> Self {
        let mut all_seen = Vec::with_capacity(records.len());
        for (started, record) in begun(records) {
            // The recorder counts only the concurrent calls.
            let calls_alone = match record.place.phase {
                Phase::Setup => record.place.position,
                Phase::Concurrent => scenario.setup.len(),
                Phase::Final => scenario.setup.len() + record.place.position,
            };
            let mut seen = started.seen[..scenario.threads.len()].to_vec();
            seen[0] += calls_alone as u32;
            all_seen.push(seen);
        }
        Self { seen: Some(all_seen), ..Self::by_stamps(records) }
    }
}
