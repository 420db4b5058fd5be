//! What a subject's file says about it.

use std::sync::Arc;

use linpoint_containers::{Event, Settings};
use linpoint_explore::sync::Path;
use linpoint_explore::{
    Adversaries, Effort, Error, Failure, Observation, Progress, Replayed, Scenario, Subject, Trial,
    Workload, generate,
};
use linpoint_history::{Consistency, Encoding, Engine, Header, Replay, Trace, write_history};

use crate::adapter::{Adapter, Open};
use crate::benchmark::Benchmark;
use crate::entry::{Entry, Kind, Runner};
use crate::paths::{ANY_THREAD, path_of};
use crate::plan::Job;
use crate::tier::Tier;
use crate::variants::Variant;

/// The most steps that one call may take, for a number of threads and settings. It is for structures
/// as small as those of the scenarios.
type Bound = fn(usize, &Settings) -> usize;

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
    /// Whether it has a thread of its own.
    pub has_helper: bool,
    pub scenarios: Vec<Scenario<M::Op>>,
    /// Like `scenarios`, but too long to be searched deeply.
    pub long_scenarios: Vec<Scenario<M::Op>>,
    bound: Option<Bound>,
    /// Whether the bound holds however many elements there are.
    bound_at_any_size: bool,
    /// Whether it gets the scenarios that are derived from its model, as every container does.
    pub has_derived_scenarios: bool,
    benchmark: Option<Benchmark>,
}

impl<M: Workload + Encoding> Definition<M> {
    /// A linearizable, lock-free subject with all of its model's operations.
    pub fn new(name: &'static str, model: M, checked: Open<M>, native: Option<Open<M>>) -> Self {
        let checked = Adapter {
            model,
            open: checked,
            accepts: |_| true,
            accepts_alone: None,
            model_for: |model, _| model.clone(),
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
            has_helper: false,
            scenarios: Vec::new(),
            long_scenarios: Vec::new(),
            bound: None,
            bound_at_any_size: false,
            has_derived_scenarios: true,
            benchmark: None,
        }
    }

    pub fn accepting(mut self, accepts: fn(&M::Op) -> bool) -> Self {
        self.checked.accepts = accepts;
        self
    }

    pub fn accepting_alone(mut self, accepts: fn(&M::Op) -> bool) -> Self {
        self.checked.accepts_alone = Some(accepts);
        self
    }

    pub fn with_model_for(mut self, model_for: fn(&M, usize) -> M) -> Self {
        self.checked.model_for = model_for;
        self
    }

    pub fn with_consistency(mut self, consistency: Consistency) -> Self {
        self.checked.consistency = consistency;
        self
    }

    /// Adds scenarios for this structure's own hazards.
    pub fn with_scenarios(self, scenarios: Vec<Scenario<M::Op>>) -> Self {
        Self { scenarios, ..self }
    }

    pub fn with_long_scenarios(self, long_scenarios: Vec<Scenario<M::Op>>) -> Self {
        Self { long_scenarios, ..self }
    }

    /// For an exhibit of one interleaving, or with none, of one that only the adversaries catch.
    pub fn with_only(self, scenarios: Vec<Scenario<M::Op>>) -> Self {
        Self { scenarios, has_derived_scenarios: false, ..self }
    }

    pub fn claiming(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    pub fn wait_free(self, bound: Bound) -> Self {
        Self { progress: Progress::WaitFree, bound: Some(bound), ..self }
    }

    pub fn at_any_size(self) -> Self {
        Self { bound_at_any_size: true, ..self }
    }

    pub fn reaching(mut self, events: &[Event]) -> Self {
        self.announces |= events.contains(&Event::Announced);
        self.paths.extend(events.iter().copied().map(path_of));
        self
    }

    pub fn with_benchmark(self, benchmark: Benchmark) -> Self {
        Self { benchmark: Some(benchmark), ..self }
    }

    pub fn with_helper(self) -> Self {
        Self { has_helper: true, progress: Progress::Blocking, ..self }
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
            runner: Arc::new(self),
        }
    }

    /// The subject as an engine runs it: real threads get the code as it ships.
    pub fn under(&self, engine: Engine) -> Option<Arc<Adapter<M>>> {
        let open = if engine == Engine::Stress { self.native? } else { self.checked.open };
        Some(Arc::new(Adapter { open, ..self.checked.clone() }))
    }

    pub fn observe(&self, tier: Tier) -> Result<Observation, Error> {
        let (subject, mut observation) = (self.required(Engine::Shuttle)?, Observation::default());
        let effort = if tier == Tier::Quick { Adversaries::QUICK } else { Adversaries::FULL };
        for variant in [Variant::Default, Variant::Smallest]
            .into_iter()
            .take(1 + usize::from(self.has_settings))
        {
            let (settings, mut effort) = (variant.settings(), effort);
            if variant == Variant::Default && self.has_settings {
                // A search would spend its time on the retries before an announcement.
                effort.searches = 0;
            }
            let bound =
                |threads| self.bound.map(|bound| bound(threads, &Settings::from_named(&settings)));
            observation.attack(self.name, &subject, &settings, bound, effort)?;
        }
        // Thread 0 gets one attempt of its own before it announces.
        let settings = Variant::Slow(1).settings();
        if let Some(bound) = self.bound.filter(|_| self.bound_at_any_size) {
            let bound = bound(2, &Settings::from_named(&settings));
            observation.resize(self.name, &subject, &settings, bound, effort)?;
        }
        Ok(observation)
    }

    fn required(&self, engine: Engine) -> Result<Arc<Adapter<M>>, Error> {
        self.under(engine).ok_or_else(|| {
            Error::Open(format!("{} would be unsafe on real threads", self.name).into())
        })
    }
}

impl<M: Workload + Encoding> Runner for Definition<M> {
    fn jobs(self: Arc<Self>, tier: Tier, seed: u64) -> Vec<Job> {
        crate::plan::jobs(self, tier, seed)
    }

    fn observe(&self, tier: Tier) -> Result<Observation, Error> {
        Self::observe(self, tier)
    }

    fn benchmark(&self) -> Option<Benchmark> {
        self.benchmark
    }

    fn example_of_helping(&self) -> Result<Option<Trace>, Error> {
        let subject = self.required(Engine::Shuttle)?;
        let trial = |scenario| {
            Trial::new(self.name, Arc::clone(&subject), scenario)
                .with_settings(Variant::Slow(0).settings())
        };
        let helping = path_of(Event::CompletedFor(ANY_THREAD));
        generate::pairs(&*subject)
            .into_iter()
            .find_map(|pair| trial(pair).example(helping).transpose())
            .transpose()
    }

    fn shrink(&self, failure: Failure, effort: &Effort) -> Failure {
        match self
            .required(failure.replay.engine)
            .and_then(|subject| Trial::saved(subject, &failure.replay))
        {
            Ok(trial) => trial.shrink(failure, effort),
            Err(_) => failure,
        }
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
        write_history(&mut file, &self.checked.model_for(threads), &header, &history)
            .expect("memory can be written");
        Ok(file)
    }

    #[cfg(test)]
    fn run_alone(&self, picks: &[u8], variant: Variant) -> linpoint_explore::Outcome {
        let subject = self.required(Engine::Stress).unwrap();
        let scenario = generate::sequence(&*subject, picks);
        let mut effort = Effort::quick(0);
        effort.rounds = 1;
        Trial::new(self.name, subject, scenario)
            .with_settings(variant.settings())
            .run(Engine::Stress, &effort)
            .unwrap()
    }
}
