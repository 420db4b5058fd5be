//! A subject in the registry: its claims, and what can be done with it whatever its model.

use std::fmt::{self, Display};
use std::sync::Arc;

use linpoint_explore::sync::Path;
use linpoint_explore::{Effort, Error, Progress, Replayed, Scenario, Trial, Workload};
use linpoint_history::{Consistency, Encoding, Engine, Header, Params, Replay, write_history};

use crate::adapter::{Adapter, Open};
use crate::gate::Tier;
use crate::plan::Job;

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
    pub(crate) runner: Box<dyn Runner>,
}

impl Entry {
    /// Runs a saved execution of this subject again.
    pub fn replay(&self, replay: &Replay) -> Result<Replayed, Error> {
        self.runner.replay(replay, &Tier::Full.effort(0))
    }

    /// A history in format 1 of `calls` random calls on each of `threads` real threads.
    pub fn record(&self, threads: usize, calls: usize, seed: u64) -> Result<Vec<u8>, Error> {
        self.runner.record(threads, calls, seed)
    }
}

pub(crate) trait Runner: Send + Sync {
    fn jobs(&self, tier: Tier, seed: u64) -> Vec<Job>;
    fn replay(&self, replay: &Replay, effort: &Effort) -> Result<Replayed, Error>;
    fn record(&self, threads: usize, calls: usize, seed: u64) -> Result<Vec<u8>, Error>;
    /// Runs the calls that `picks` stand for on one real thread.
    #[cfg(test)]
    fn run_alone(
        &self,
        picks: &[u8],
        variant: crate::variants::Variant,
    ) -> linpoint_explore::Outcome;
}

/// Ties a structure to its model. Each subject's file builds one.
pub(crate) struct Definition<M: Workload> {
    pub name: &'static str,
    pub checked: Adapter<M>,
    /// `None` where real threads would have undefined behaviour.
    native: Option<Open<M>>,
    pub progress: Progress,
    paths: Vec<Path>,
    /// Whether it has a slow path that single threads can be forced onto.
    pub announces: bool,
    /// Whether its settings change anything.
    pub has_settings: bool,
    pub scenarios: Vec<Scenario<M::Op>>,
}

impl<M: Workload + Encoding> Definition<M> {
    /// A linearizable, lock-free subject with all of its model's operations.
    pub fn new(name: &'static str, model: M, checked: Open<M>, native: Option<Open<M>>) -> Self {
        let checked = Adapter {
            model,
            open: checked,
            accepts: |_| true,
            consistency: Consistency::Linearizable,
        };
        Self {
            name,
            checked,
            native,
            progress: Progress::LockFree,
            paths: Vec::new(),
            announces: false,
            has_settings: true,
            scenarios: Vec::new(),
        }
    }

    pub fn accepting(mut self, accepts: fn(&M::Op) -> bool) -> Self {
        self.checked.accepts = accepts;
        self
    }

    pub fn claiming(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    pub fn reaching(mut self, paths: &[Path]) -> Self {
        self.announces |= paths.contains(&crate::platform::paths::ANNOUNCES);
        self.paths.extend(paths);
        self
    }

    pub fn without_settings(self) -> Self {
        Self { has_settings: false, ..self }
    }

    pub fn container(self, about: &'static str) -> Entry {
        self.entry(about, Kind::Container, None)
    }

    pub fn exhibit(self, caught_by: Engine, about: &'static str) -> Entry {
        self.entry(about, Kind::Exhibit, Some(caught_by))
    }

    fn entry(self, about: &'static str, kind: Kind, caught_by: Option<Engine>) -> Entry {
        Entry {
            name: self.name,
            about,
            kind,
            model: M::NAME,
            params: self.checked.model.params(),
            consistency: self.checked.consistency,
            progress: self.progress,
            paths: self.paths.clone(),
            caught_by,
            runner: Box::new(self),
        }
    }

    /// The subject as an engine runs it: real threads get the code as it ships.
    pub fn under(&self, engine: Engine) -> Option<Arc<Adapter<M>>> {
        let open = if engine == Engine::Stress { self.native? } else { self.checked.open };
        Some(Arc::new(Adapter { open, ..self.checked.clone() }))
    }

    fn required(&self, engine: Engine) -> Result<Arc<Adapter<M>>, Error> {
        self.under(engine).ok_or_else(|| {
            Error::Open(format!("{} would be unsafe on real threads", self.name).into())
        })
    }
}

impl<M: Workload + Encoding> Runner for Definition<M> {
    fn jobs(&self, tier: Tier, seed: u64) -> Vec<Job> {
        crate::plan::jobs(self, tier, seed)
    }

    fn replay(&self, replay: &Replay, effort: &Effort) -> Result<Replayed, Error> {
        Trial::saved(self.required(replay.engine)?, replay)?.replay(replay, effort)
    }

    fn record(&self, threads: usize, calls: usize, seed: u64) -> Result<Vec<u8>, Error> {
        let history =
            linpoint_explore::record(self.required(Engine::Stress)?, threads, calls, seed)?;
        let mut header = Header::default();
        header.consistency = Some(self.checked.consistency);
        header.note = Some(format!("{} on {threads} real threads, seed {seed}", self.name));
        let mut file = Vec::new();
        write_history(&mut file, &self.checked.model, &header, &history)
            .expect("memory can be written");
        Ok(file)
    }

    #[cfg(test)]
    fn run_alone(
        &self,
        picks: &[u8],
        variant: crate::variants::Variant,
    ) -> linpoint_explore::Outcome {
        let subject = self.required(Engine::Stress).unwrap();
        let scenario = linpoint_explore::generate::sequence(&*subject, picks);
        let mut effort = Effort::quick(0);
        effort.rounds = 1;
        Trial::new(self.name, subject, scenario)
            .with_settings(variant.settings())
            .run(Engine::Stress, &effort)
            .unwrap()
    }
}
