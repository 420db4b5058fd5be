//! A test of a user's own structure.

mod own;
mod plan;
mod report;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use linpoint_explore::{Instance, Progress, Scenario, Settings, Subject, Workload};
use linpoint_history::{Consistency, Encoding};
use linpoint_spec::Model;

pub use own::Own;
pub use report::{Coverage, Problem};

/// A structure of type `T`, to be checked against the model `M`.
///
/// Scenarios are derived from the model: every pair of operations from three starts, one operation
/// against two and against many, and seeded random ones on three threads.
/// The first failure is shrunk and saved.
///
/// A structure that uses the types of [`sync`](crate::sync) runs under shuttle, loom and real
/// threads. All of its shared state must then be in those types, and nothing that it does may depend
/// on an address, a clock or a static. One that uses none of them gets only real threads.
#[must_use = "a test does nothing until it is run"]
pub struct Test<M: Model, T> {
    structure: Structure<M, T>,
    scenarios: Vec<Scenario<M::Op>>,
    options: Options,
}

struct Options {
    progress: Option<Progress>,
    exhaustive: bool,
    thorough: bool,
    seed: u64,
    stress_time: Duration,
    folder: PathBuf,
}

type Perform<M, T> = dyn Fn(&T, &<M as Model>::Op) -> <M as Model>::Ret + Send + Sync;
type Accepts<M> = dyn Fn(&<M as Model>::Op) -> bool + Send + Sync;

struct Structure<M: Model, T> {
    model: M,
    new: Box<dyn Fn() -> T + Send + Sync>,
    call: Box<Perform<M, T>>,
    accepts: Box<Accepts<M>>,
    consistency: Consistency,
}

impl<M: Encoding, T: Send + Sync + 'static> Subject for Structure<M, T> {
    type Model = M;
    type Handle = Arc<T>;

    fn model(&self) -> M {
        self.model.clone()
    }

    fn open(
        &self,
        scenario: &Scenario<M::Op>,
        _: &Settings,
    ) -> Result<Instance<Arc<T>>, Box<dyn std::error::Error + Send + Sync>> {
        Ok(std::iter::repeat_n(Arc::new((self.new)()), scenario.threads.len()).collect())
    }

    fn call(&self, structure: &mut Arc<T>, op: &M::Op) -> M::Ret {
        (self.call)(structure, op)
    }

    fn accepts(&self, op: &M::Op) -> bool {
        (self.accepts)(op)
    }

    fn consistency(&self) -> Consistency {
        self.consistency
    }
}

impl<M: Model, T: Send + Sync + 'static> Test<Own<M>, T> {
    /// Like [`Test::new`] for a [`Model`] of your own. Scenarios are made of `operations`.
    pub fn with_model(
        model: M,
        operations: impl IntoIterator<Item = M::Op>,
        new: impl Fn() -> T + Send + Sync + 'static,
        call: impl Fn(&T, &M::Op) -> M::Ret + Send + Sync + 'static,
    ) -> Self {
        Self::new(Own { state: model, operations: operations.into_iter().collect() }, new, call)
    }
}

impl<M: Workload + Encoding, T: Send + Sync + 'static> Test<M, T> {
    /// A test against a model of [`spec`](crate::spec). `new` makes an empty structure, and `call`
    /// performs one of the model's operations on it.
    pub fn new(
        model: M,
        new: impl Fn() -> T + Send + Sync + 'static,
        call: impl Fn(&T, &M::Op) -> M::Ret + Send + Sync + 'static,
    ) -> Self {
        Self {
            structure: Structure {
                model,
                new: Box::new(new),
                call: Box::new(call),
                accepts: Box::new(|_| true),
                consistency: Consistency::Linearizable,
            },
            scenarios: Vec::new(),
            options: Options {
                progress: None,
                exhaustive: false,
                thorough: false,
                seed: 0,
                stress_time: Duration::from_secs(10),
                folder: PathBuf::from("linpoint-failures"),
            },
        }
    }

    /// Leaves out the operations that the structure does not have.
    pub fn only(mut self, accepts: impl Fn(&M::Op) -> bool + Send + Sync + 'static) -> Self {
        self.structure.accepts = Box::new(accepts);
        self
    }

    /// Checks another condition than linearizability.
    pub fn consistency(mut self, consistency: Consistency) -> Self {
        self.structure.consistency = consistency;
        self
    }

    /// Also freezes and starves threads, to test this claim. A black box is then an error.
    pub fn progress(mut self, claim: Progress) -> Self {
        self.options.progress = Some(claim);
        self
    }

    /// Insists that every pair of operations, and every added scenario, is searched to the end
    /// by shuttle, and to at least one preemption by loom.
    /// A black box is then an error, and a scenario that is too large has no verdict.
    pub fn exhaustive(mut self) -> Self {
        self.options.exhaustive = true;
        self
    }

    /// Searches about a hundred times as far, as the gate's full tier does.
    pub fn thorough(mut self) -> Self {
        self.options.thorough = true;
        self
    }

    /// Adds a scenario, which runs before the derived ones.
    pub fn scenario(mut self, scenario: Scenario<M::Op>) -> Self {
        self.scenarios.push(scenario);
        self
    }

    /// The seed of the random scenarios and schedules, in place of 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// How long real threads work on a black box, in place of ten seconds. Each scenario runs at least once.
    pub fn stress_for(mut self, stress_time: Duration) -> Self {
        self.options.stress_time = stress_time;
        self
    }

    /// The folder for failures, in place of `linpoint-failures`.
    pub fn save_in(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.folder = folder.into();
        self
    }

    /// Runs the test, and panics with the report unless it passes.
    #[track_caller]
    pub fn run(self) {
        conclude(self.try_run());
    }

    /// Runs the test.
    pub fn try_run(self) -> Result<Coverage, Problem> {
        plan::Run::of(self).everything()
    }

    /// Runs only the execution in a file that this test saved, and panics with the report if it
    /// still fails. If its schedule no longer fits the code, its scenario is searched again.
    #[track_caller]
    pub fn replay(self, file: impl AsRef<Path>) {
        conclude(self.try_replay(file));
    }

    /// Like [`Test::replay`], without the panic.
    pub fn try_replay(self, file: impl AsRef<Path>) -> Result<Coverage, Problem> {
        plan::Run::of(self).saved(file.as_ref())
    }
}

#[track_caller]
fn conclude(result: Result<Coverage, Problem>) {
    match result {
        Ok(coverage) => println!("linpoint: {coverage}"),
        Err(problem) => panic!("linpoint: {problem}"),
    }
}
