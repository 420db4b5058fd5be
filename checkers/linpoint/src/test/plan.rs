//! What a test runs, in which order.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use linpoint_explore::generate::Breadth;
use linpoint_explore::{
    Adversaries, Effort, Error, Failure, Observation, Outcome, Scenario, Settings, Trial, Workload,
    generate,
};
use linpoint_history::{Encoding, Engine, Replay, Source, save_in};

use super::{Coverage, Options, Problem, Structure, Test};

/// A race that real threads have shown once may take this many rounds to show again.
const ROUNDS_TO_SHOW_AGAIN: u64 = 20_000;

pub(super) struct Run<M: Encoding, T> {
    name: String,
    structure: Arc<Structure<M, T>>,
    /// The added scenarios and the pairs.
    basics: Vec<Scenario<M::Op>>,
    options: Options,
    effort: Effort,
    breadth: Breadth,
    coverage: Coverage,
}

impl<M: Workload + Encoding, T: Send + Sync + 'static> Run<M, T> {
    pub fn of(test: Test<M, T>) -> Self {
        let Test { structure, scenarios: mut basics, options } = test;
        basics.extend(generate::pairs(&structure));
        // `cargo test` names a thread after its test.
        let name = std::thread::current().name().unwrap_or("test").to_owned();
        let (effort, breadth) = if options.thorough {
            (Effort::full(options.seed), Breadth::FULL)
        } else {
            (Effort::quick(options.seed), Breadth::QUICK)
        };
        let (structure, coverage) = (Arc::new(structure), Coverage::default());
        Self { name, structure, basics, options, effort, breadth, coverage }
    }

    /// The samples of longer scenarios. The last are only for shuttle, as in the gate.
    fn longer(&self) -> [Vec<Trial<Structure<M, T>>>; 2] {
        let (structure, breadth, seed) = (&*self.structure, self.breadth, self.options.seed);
        let for_all = [
            generate::overtakings(structure, breadth.overtakings),
            generate::random(structure, breadth.random, 3, breadth.most_calls, seed),
        ];
        let for_shuttle = [
            generate::triples(structure, breadth.triples, seed),
            generate::marathons(structure, 1, breadth.marathons[0], seed),
            generate::marathons(structure, 2, breadth.marathons[1], seed),
        ];
        [self.trials(for_all.concat()), self.trials(for_shuttle.concat())]
    }

    fn trials(
        &self,
        scenarios: impl IntoIterator<Item = Scenario<M::Op>>,
    ) -> Vec<Trial<Structure<M, T>>> {
        scenarios
            .into_iter()
            .map(|scenario| Trial::new(&self.name, Arc::clone(&self.structure), scenario))
            .collect()
    }

    pub fn everything(mut self) -> Result<Coverage, Problem> {
        let basics = self.trials(self.basics.clone());
        basics.first().ok_or(Error::NoCalls)?;
        let mut deep = self.effort;
        deep.shuttle.unbounded =
            if self.options.exhaustive { 10_000_000 } else { deep.shuttle.unbounded };
        for trial in &basics {
            if !self.search(trial, Engine::Shuttle, deep)? && self.options.exhaustive {
                return Err(Problem::Unknown(format!(
                    "the scenario \"{}\" could not be exhausted",
                    trial.scenario().name
                )));
            }
        }
        if self.coverage.searched == 0 {
            return self.black_box(basics);
        }
        let threads = |trial: &Trial<_>| trial.scenario().threads.len();
        let [for_all, for_shuttle] = self.longer();
        for trial in &for_all {
            self.search(trial, Engine::Shuttle, self.effort.for_a_sample(threads(trial)))?;
        }
        for trial in &for_shuttle {
            // If the structure waits a lot, not even one preemption may be in reach.
            let mut effort = self.effort.for_a_sample(threads(trial));
            effort.shuttle.least_bound = 0;
            self.search(trial, Engine::Shuttle, effort)?;
        }
        for engine in [Engine::Loom, Engine::Stress] {
            for trial in &basics {
                let may_sample = threads(trial) > 2 && !self.options.exhaustive;
                self.search(
                    trial,
                    engine,
                    if may_sample { self.effort.crowded() } else { self.effort },
                )?;
            }
            for trial in &for_all {
                self.search(trial, engine, self.effort.for_a_sample(threads(trial)))?;
            }
        }
        if let Some(claim) = self.options.progress {
            let mut observation = Observation::default();
            observation.attack(
                &self.name,
                &self.structure,
                &Settings::new(),
                |_| None,
                Adversaries::QUICK,
            )?;
            self.judge(observation.judged(claim), |failure| failure)?;
        }
        Ok(self.coverage)
    }

    /// Says whether the scenario was exhausted.
    fn search(
        &mut self,
        trial: &Trial<Structure<M, T>>,
        engine: Engine,
        mut effort: Effort,
    ) -> Result<bool, Problem> {
        let outcome = match trial.run(engine, &effort) {
            // Real threads run every scenario, so they cover one in which the engine sees nothing.
            Err(Error::NotInstrumented(_)) if !self.options.exhaustive => return Ok(false),
            outcome => outcome?,
        };
        self.coverage.add(engine, &outcome);
        effort.rounds = ROUNDS_TO_SHOW_AGAIN;
        let exhausted = outcome.exhausted;
        self.judge(outcome, |failure| trial.shrink(failure, &effort)).map(|()| exhausted)
    }

    /// A race needs luck, so the pairs take turns with new longer scenarios until the time is up.
    fn black_box(mut self, basics: Vec<Trial<Structure<M, T>>>) -> Result<Coverage, Problem> {
        if self.options.progress.is_some() {
            return Err(Error::NotInstrumented(Engine::Shuttle).into());
        }
        let (start, mut effort) = (Instant::now(), self.effort);
        for turn in 0.. {
            (effort.seed, effort.rounds) =
                (self.effort.seed.wrapping_add(turn), if turn == 0 { 100 } else { 500 });
            let random = |threads, calls| {
                generate::random(&*self.structure, basics.len(), threads, calls, effort.seed)
            };
            let longer =
                self.trials([random(2, 6), random(if turn % 4 == 0 { 3 } else { 2 }, 3)].concat());
            for trial in basics.iter().chain(&longer) {
                if turn > 0 && start.elapsed() >= self.options.stress_time {
                    return Ok(self.coverage);
                }
                self.search(trial, Engine::Stress, effort)?;
            }
        }
        Ok(self.coverage)
    }

    fn judge(
        &self,
        outcome: Outcome,
        shrink: impl FnOnce(Failure) -> Failure,
    ) -> Result<(), Problem> {
        if let Some(failure) = outcome.failure.map(shrink) {
            let saved = save_in(&self.options.folder, &self.name, "jsonl", &failure.file);
            return Err(Problem::Violated { failure: Box::new(failure), saved });
        }
        outcome.inconclusive.map_or(Ok(()), |why| Err(Problem::Unknown(why.to_string())))
    }

    pub fn saved(mut self, file: &Path) -> Result<Coverage, Problem> {
        let read = || -> Result<Replay, Box<dyn std::error::Error + Send + Sync>> {
            Ok(Source::open(File::open(file)?)?
                .header()
                .replay()
                .ok_or("it has no `replay` in its header")??)
        };
        let replay = read().map_err(|error| Problem::Unreadable(file.to_owned(), error))?;
        let trial = Trial::saved(Arc::clone(&self.structure), &replay)?;
        self.effort.rounds = 10 * ROUNDS_TO_SHOW_AGAIN;
        let outcome = match trial.replay(&replay, &self.effort) {
            Err(Error::NotInstrumented(_)) if !self.options.exhaustive => {
                return self.search(&trial, Engine::Stress, self.effort).map(|_| self.coverage);
            }
            replayed => replayed?.outcome,
        };
        self.coverage.add(replay.engine, &outcome);
        match outcome.failure {
            Some(failure) => {
                Err(Problem::Violated { failure: Box::new(failure), saved: Ok(file.to_owned()) })
            }
            None => self.judge(outcome, |failure| failure).map(|()| self.coverage),
        }
    }
}
