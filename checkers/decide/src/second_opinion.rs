//! An adapter from [`Model`] to stateright's testers, which share no code with our search.

use std::cell::Cell;

use linpoint_history::{Budget, History, OutOf};
use linpoint_spec::Model;
use stateright::semantics::{
    ConsistencyTester, LinearizabilityTester, SequentialConsistencyTester, SequentialSpec,
};

use crate::Undecided;

/// The testers recurse once for each operation, and copy what is left of the history each time.
const MAX_OPERATIONS: usize = 1000;
const STACK_BYTES: usize = 64 << 20;

/// Every state that the model can be in, since stateright's specifications are deterministic.
#[derive(Clone)]
struct Spec<'a, M> {
    states: Vec<M>,
    budget: &'a Budget,
    out_of: &'a Cell<Option<OutOf>>,
}

impl<M: Model> Spec<'_, M> {
    fn step(&mut self, op: &M::Op, result: Option<&M::Ret>) {
        // The testers cannot be stopped, but they soon end once no step is valid.
        if let Err(out_of) = self.budget.check(self.states.len() * 1024) {
            self.out_of.set(Some(out_of));
            return self.states.clear();
        }
        for state in std::mem::take(&mut self.states) {
            for outcome in 0..state.outcomes(op) {
                let mut next = state.clone();
                let found = next.apply_outcome(op, outcome);
                if result.is_none_or(|result| *result == found) && !self.states.contains(&next) {
                    self.states.push(next);
                }
            }
        }
    }
}

impl<M: Model> SequentialSpec for Spec<'_, M> {
    type Op = M::Op;
    /// `None` for a pending operation, whose result nobody saw.
    type Ret = Option<M::Ret>;

    fn invoke(&mut self, op: &M::Op) -> Self::Ret {
        self.step(op, None);
        if self.out_of.get().is_some() {
            // Every pending operation is always valid, so only unwinding ends their permutations.
            std::panic::resume_unwind(Box::new(()));
        }
        None
    }

    fn is_valid_step(&mut self, op: &M::Op, result: &Self::Ret) -> bool {
        self.step(op, result.as_ref());
        !self.states.is_empty()
    }
}

#[derive(Clone, Copy)]
enum Event {
    Call(usize),
    Return(usize),
}

/// A call or return, and the thread that the tester is told of.
type Told = (usize, Event);

fn ask<'a, M: Model>(
    mut tester: impl ConsistencyTester<usize, Spec<'a, M>>,
    history: &History<M>,
    events: &[Told],
) -> bool {
    let operations = history.operations();
    for &(thread, event) in events {
        match event {
            Event::Call(index) => tester.on_invoke(thread, operations[index].op.clone()),
            Event::Return(index) => tester.on_return(thread, operations[index].result().cloned()),
        }
        .expect("each thread that the tester is told of makes one call at a time");
    }
    tester.is_consistent()
}

fn check_length<M: Model>(history: &History<M>) -> Result<(), Undecided> {
    let too_long = Undecided::BeyondStateright("it has more than 1,000 operations");
    if history.len() > MAX_OPERATIONS { Err(too_long) } else { Ok(()) }
}

fn within_budget<M: Model>(
    model: &M,
    history: &History<M>,
    budget: &Budget,
    test: impl FnOnce(Spec<'_, M>) -> bool + Send,
) -> Result<bool, Undecided> {
    let run = || {
        let out_of = Cell::new(None);
        let spec = Spec { states: vec![model.clone()], budget, out_of: &out_of };
        let consistent = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(spec)));
        match (out_of.get(), consistent) {
            (Some(out_of), _) => Err(Undecided::Budget(out_of)),
            (None, consistent) => {
                Ok(consistent.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            }
        }
    };
    if history.len() <= 64 {
        return run();
    }
    std::thread::scope(|scope| {
        let deep = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        let deep = deep.map_err(|_| OutOf::Memory)?;
        deep.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub(crate) fn linearizable<M: Model>(
    model: &M,
    history: &History<M>,
    budget: &Budget,
) -> Result<bool, Undecided> {
    check_length(history)?;
    let events = on_one_clock(history)?;
    within_budget(model, history, budget, |spec| {
        ask(LinearizabilityTester::new(spec), history, &events)
    })
}

/// Calls and returns in one sequence with exactly the history's order. Each operation is told as a
/// call of the first thread that is free, since only that order matters.
fn on_one_clock<M: Model>(history: &History<M>) -> Result<Vec<Told>, Undecided> {
    let all = 0..history.len();
    let mut calls: Vec<_> = all.clone().collect();
    calls.sort_by_cached_key(|&index| {
        all.clone().filter(|&other| history.precedes(other, index)).count()
    });
    let mut events = Vec::new();
    let mut busy_with: Vec<Option<usize>> = Vec::new();
    let mut returned = Vec::new();
    for next in calls.into_iter().map(Some).chain([None]) {
        let comes_first = |other: usize| match next {
            Some(next) => history.precedes(other, next),
            None => !history.operations()[other].is_pending(),
        };
        if !returned.iter().all(|&other| comes_first(other)) {
            return Err(Undecided::BeyondStateright("no single clock gives its `seen` order"));
        }
        for (thread, busy) in busy_with.iter_mut().enumerate() {
            if let Some(ended) = busy.take_if(|other| comes_first(*other)) {
                events.push((thread, Event::Return(ended)));
                returned.push(ended);
            }
        }
        if let Some(index) = next {
            let thread = busy_with.iter().position(Option::is_none).unwrap_or(busy_with.len());
            busy_with.resize(busy_with.len().max(thread + 1), None);
            busy_with[thread] = next;
            events.push((thread, Event::Call(index)));
        }
    }
    Ok(events)
}

pub(crate) fn sequentially_consistent<M: Model>(
    model: &M,
    history: &History<M>,
    budget: &Budget,
) -> Result<bool, Undecided> {
    check_length(history)?;
    let mut events = Vec::new();
    for (thread, program) in history.by_thread().into_iter().enumerate() {
        for (position, &index) in program.iter().enumerate() {
            events.push((thread, Event::Call(index)));
            if !history.operations()[index].is_pending() {
                events.push((thread, Event::Return(index)));
            } else if position + 1 < program.len() {
                return Err(Undecided::BeyondStateright("a thread goes on after a pending call"));
            }
        }
    }
    within_budget(model, history, budget, |spec| {
        ask(SequentialConsistencyTester::new(spec), history, &events)
    })
}
