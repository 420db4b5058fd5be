//! Which calls to make, derived from the model.

pub mod generate;
mod generator;
mod long;
mod mcas;
mod siege;
mod workload;

use linpoint_history::{Call, DecodeError, Encoding, Phase, SavedScenario};

pub use workload::{Caller, Sample, Workload};

/// Set-up calls, one list of calls for each thread, and final calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scenario<Op> {
    /// Its name in reports.
    pub name: String,
    /// Made on thread 0's handle before the threads start.
    pub setup: Vec<Op>,
    /// Each thread's calls.
    pub threads: Vec<Vec<Op>>,
    /// Made on thread 0's handle after the threads end, to read the final state.
    pub finally: Vec<Op>,
}

impl<Op> Scenario<Op> {
    /// A scenario with no set-up and no final calls.
    pub fn new(name: impl Into<String>, threads: Vec<Vec<Op>>) -> Self {
        Self { name: name.into(), setup: Vec::new(), threads, finally: Vec::new() }
    }

    /// The same scenario after these set-up calls.
    pub fn after(self, setup: Vec<Op>) -> Self {
        Self { setup, ..self }
    }

    /// The same scenario with these final calls.
    pub fn then(self, finally: Vec<Op>) -> Self {
        Self { finally, ..self }
    }

    /// Whether the threads make so many calls that a search to three preemptions can take hours.
    pub fn is_long(&self) -> bool {
        self.threads.iter().map(Vec::len).sum::<usize>() > 8
    }

    /// Every call.
    pub fn calls(&self) -> impl Iterator<Item = &Op> {
        self.setup.iter().chain(self.threads.iter().flatten()).chain(&self.finally)
    }

    pub(crate) fn call(&self, phase: Phase, thread: usize, position: usize) -> &Op {
        match phase {
            Phase::Setup => &self.setup[position],
            Phase::Concurrent => &self.threads[thread][position],
            Phase::Final => &self.finally[position],
        }
    }

    pub(crate) fn saved<M: Encoding<Op = Op>>(&self) -> SavedScenario {
        let encode = |ops: &Vec<Op>| ops.iter().map(M::encode_op).collect();
        let threads = self.threads.iter().map(encode).collect();
        SavedScenario {
            name: self.name.clone(),
            setup: encode(&self.setup),
            threads,
            finally: encode(&self.finally),
        }
    }

    pub(crate) fn from_saved<M: Encoding<Op = Op>>(
        model: &M,
        saved: &SavedScenario,
    ) -> Result<Self, DecodeError> {
        let decode = |calls: &Vec<Call>| {
            calls.iter().map(|call| model.decode(call)).collect::<Result<_, _>>()
        };
        let threads = saved.threads.iter().map(decode).collect::<Result<_, _>>()?;
        Ok(Self::new(&saved.name, threads)
            .after(decode(&saved.setup)?)
            .then(decode(&saved.finally)?))
    }
}
