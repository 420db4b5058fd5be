//! One subject for every test, and the ways to judge it.

use std::sync::{Arc, Mutex};

use linpoint::decide::Verdict;
use linpoint::explore::{Effort, Failure, Fault, Instance, NamedSettings, Outcome, Subject, Trial};
use linpoint::history::{Encoding, Engine};
use linpoint::spec::{Set, SetOp};
use linpoint::sync::atomic::AtomicU64;
use linpoint::{Model, Scenario};

/// Enough to exhaust every scenario here.
const MOST_EXECUTIONS: u64 = 20_000;

/// Performs a model's operations on one shared state.
type Handle<M> = Arc<dyn Fn(&<M as Model>::Op) -> <M as Model>::Ret + Send + Sync>;

/// A structure whose state has no type here, so that a trial is compiled once for each model.
pub struct Structure<M: Model> {
    model: M,
    open: Box<dyn Fn() -> Handle<M> + Send + Sync>,
}

impl<M: Encoding> Structure<M> {
    pub fn new<State: Default + Send + Sync + 'static>(
        model: M,
        call: impl Fn(&State, &M::Op) -> M::Ret + Copy + Send + Sync + 'static,
    ) -> Self {
        let open = move || -> Handle<M> {
            let state = State::default();
            Arc::new(move |op| call(&state, op))
        };
        Self { model, open: Box::new(open) }
    }

    /// Searches the scenario under rc11 alone.
    pub fn search(self, scenario: Scenario<M::Op>) -> Outcome {
        let mut effort = Effort::quick(0);
        effort.rc11.unbounded = MOST_EXECUTIONS;
        Trial::new("structure", Arc::new(self), scenario).run(Engine::Rc11, &effort).unwrap()
    }
}

impl<M: Encoding> Subject for Structure<M> {
    type Model = M;
    type Handle = Handle<M>;

    fn model(&self) -> M {
        self.model.clone()
    }

    fn open(
        &self,
        scenario: &Scenario<M::Op>,
        _: &NamedSettings,
    ) -> Result<Instance<Handle<M>>, Box<dyn std::error::Error + Send + Sync>> {
        Ok(std::iter::repeat_n((self.open)(), scenario.threads.len()).collect())
    }

    fn call(&self, handle: &mut Handle<M>, op: &M::Op) -> M::Ret {
        handle(op)
    }
}

/// The state of most litmus tests. Each word starts at 0.
pub type Words = [AtomicU64; 4];

/// A litmus test. `body` is given a thread's number, and says whether it saw nothing amiss.
///
/// Thread `n` asks whether an empty set contains `n`, and is told yes if it saw something amiss.
/// So a bad outcome is a wrong result, and tests the judging of histories as a panic would not.
pub fn program<State: Default + Send + Sync + 'static>(
    body: impl Fn(&State, usize) -> bool + Copy + Send + Sync + 'static,
) -> Structure<Set<usize>> {
    Structure::new(Set::new(), move |state, op: &SetOp<usize>| !body(state, *op.key()))
}

/// The scenario in which each thread of a [`program`] runs once.
pub fn once_each(threads: usize) -> Scenario<SetOp<usize>> {
    Scenario::new("once each", (0..threads).map(|thread| vec![SetOp::Contains(thread)]).collect())
}

/// Searches a [`program`] on so many threads.
pub fn litmus<State: Default + Send + Sync + 'static>(
    threads: usize,
    body: impl Fn(&State, usize) -> bool + Copy + Send + Sync + 'static,
) -> Outcome {
    program(body).search(once_each(threads))
}

/// Keeps values alive until the structure is dropped. Readers go by address and never take its
/// lock, so it does not publish them.
pub struct Arena<T>(Mutex<Vec<Arc<T>>>);

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Arena<T> {
    /// Gives the value's address.
    pub fn keep(&self, value: T) -> *mut T {
        let value = Arc::new(value);
        let address = Arc::as_ptr(&value).cast_mut();
        self.0.lock().unwrap().push(value);
        address
    }
}

/// There is no fault, and the search was complete.
#[track_caller]
pub fn assert_holds(outcome: Outcome) {
    let notes = outcome.failure.as_ref().map(|failure| &failure.trace.notes);
    assert_eq!(outcome.verdict(), Verdict::Holds, "{:?} {notes:#?}", outcome.reason());
    assert!(outcome.exhausted, "the search is incomplete: {}", outcome.coverage());
}

#[track_caller]
pub fn failure_of(outcome: Outcome) -> Failure {
    let summary = outcome.reason().unwrap_or_else(|| outcome.coverage());
    let Some(failure) = outcome.failure else { panic!("no fault is found: {summary}") };
    failure
}

/// Whether the fault is a wrong result that no interleaving alone gives.
pub fn is_weak_result(failure: &Failure) -> bool {
    matches!(failure.fault, Fault::Inconsistent(_)) && failure.trace.needs_weak_memory
}

#[track_caller]
pub fn assert_weak_result(outcome: Outcome) {
    let failure = failure_of(outcome);
    assert!(is_weak_result(&failure), "{} {:#?}", failure.fault, failure.trace.notes);
}

#[track_caller]
pub fn assert_race(outcome: Outcome) {
    let fault = failure_of(outcome).fault;
    assert!(matches!(fault, Fault::DataRace(_)), "{fault}");
}

/// Each of the named orderings, when it alone is weakened, gives a fault that `is_expected`.
#[track_caller]
pub fn assert_each_is_needed<Orderings: Copy>(
    weakened: &[(&str, Orderings)],
    search: impl Fn(Orderings) -> Outcome,
    is_expected: fn(&Failure) -> bool,
) {
    for &(name, orderings) in weakened {
        let outcome = search(orderings);
        let coverage = outcome.coverage();
        let Some(failure) = outcome.failure else { panic!("{name}: no fault in {coverage}") };
        assert!(is_expected(&failure), "{name}: {}", failure.fault);
    }
}
