//! A subject in the registry: its claims, and what can be done with it whatever its model.

use std::fmt::{self, Display};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use linpoint_explore::sync::Path;
use linpoint_explore::{Effort, Error, Failure, Observation, Progress, Replayed};
use linpoint_history::{Consistency, Engine, Params, Replay, Trace};

use crate::benchmark::Benchmark;
use crate::plan::Job;
use crate::tier::Tier;

/// What a subject is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A structure of `linpoint-containers`.
    Container,
    /// A structure that is wrong on purpose.
    Exhibit,
    /// An abstract model of a protocol, for stateright.
    Protocol,
}

impl Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Container => "container",
            Self::Exhibit => "exhibit",
            Self::Protocol => "protocol",
        })
    }
}

/// A subject and its claims.
#[non_exhaustive]
pub struct Entry {
    /// Its name on the command line.
    pub name: &'static str,
    /// One line about it.
    pub about: &'static str,
    /// What it is for.
    pub kind: Kind,
    /// Its model's name.
    pub model: &'static str,
    /// Its model's parameters.
    pub params: Params,
    /// The consistency that it claims.
    pub consistency: Consistency,
    /// The progress that it claims.
    pub progress: Progress,
    /// The rare paths that the gate must reach.
    pub paths: Vec<Path>,
    /// For an exhibit, the engine that must catch it.
    pub(crate) caught_by: Option<Engine>,
    pub(crate) runner: Arc<dyn Runner>,
}

impl Entry {
    /// Runs a saved execution of this subject again.
    pub fn replay(&self, replay: &Replay) -> Result<Replayed, Error> {
        self.runner.replay(replay, &Tier::Full.effort(0))
    }

    /// Sets the adversaries on it, to see what progress it makes.
    pub fn observe(&self, tier: Tier) -> Result<Observation, Error> {
        self.runner.observe(tier)
    }

    /// An execution in which one thread completes a call that another has announced.
    pub fn example_of_helping(&self) -> Result<Option<Trace>, Error> {
        self.runner.example_of_helping()
    }

    /// How `linpoint-measure` runs it, if it is measured.
    #[doc(hidden)]
    pub fn benchmark(&self) -> Option<Benchmark> {
        self.runner.benchmark()
    }

    /// Whether it is an abstract model of a protocol, correct or broken.
    pub fn is_abstract(&self) -> bool {
        self.kind == Kind::Protocol || self.caught_by == Some(Engine::Stateright)
    }

    /// Serves a protocol in stateright's Explorer on the loopback address. It returns only if it cannot.
    pub fn serve(&self, port: u16) -> Error {
        self.runner.serve(SocketAddr::from((Ipv4Addr::LOCALHOST, port)))
    }

    pub(crate) fn jobs(&self, tier: Tier, seed: u64) -> Vec<Job> {
        Arc::clone(&self.runner).jobs(tier, seed)
    }

    /// A history in format 1 of `calls` random calls on each of `threads` real threads.
    pub fn record(&self, threads: usize, calls: usize, seed: u64) -> Result<Vec<u8>, Error> {
        self.runner.record(threads, calls, seed)
    }
}

pub(crate) trait Runner: Send + Sync {
    fn jobs(self: Arc<Self>, tier: Tier, seed: u64) -> Vec<Job>;
    fn replay(&self, replay: &Replay, effort: &Effort) -> Result<Replayed, Error>;
    fn record(&self, _threads: usize, _calls: usize, _seed: u64) -> Result<Vec<u8>, Error> {
        Err(Error::WrongEngine(Engine::Stress))
    }
    fn observe(&self, _tier: Tier) -> Result<Observation, Error> {
        Err(Error::WrongEngine(Engine::Shuttle))
    }
    fn example_of_helping(&self) -> Result<Option<Trace>, Error> {
        Ok(None)
    }
    fn benchmark(&self) -> Option<Benchmark> {
        None
    }
    fn serve(&self, _address: SocketAddr) -> Error {
        Error::WrongEngine(Engine::Stateright)
    }
    fn shrink(&self, failure: Failure, _effort: &Effort) -> Failure {
        failure
    }
    /// Runs the calls that `picks` stand for on one real thread.
    #[cfg(test)]
    fn run_alone(
        &self,
        _picks: &[u8],
        _variant: crate::variants::Variant,
    ) -> linpoint_explore::Outcome {
        unreachable!("only containers run on real threads")
    }
}
