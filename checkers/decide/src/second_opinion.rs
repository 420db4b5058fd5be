//! An adapter from [`Model`] to stateright's testers, which share no code with our search.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use indexmap::IndexSet;
use linpoint_history::{Budget, History, OutOf, sort_by_numbers};
use linpoint_spec::Model;
use stateright::semantics::{
    ConsistencyTester, LinearizabilityTester, SequentialConsistencyTester, SequentialSpec,
};

use crate::Undecided;
use crate::search::estimated_bytes;

/// The testers recurse once for each operation, and copy what is left of the history each time.
const MAX_OPERATIONS: usize = 1000;
const STACK_BYTES: usize = 64 << 20;

/// Every state that the model can be in, since stateright's specifications are deterministic.
/// States and operations are numbers, so that the testers are compiled once for all models.
#[derive(Clone)]
struct Spec<'a> {
    states: Vec<usize>,
    /// The states that the operation leads to with its recorded result, if it has one.
    successors: &'a dyn Fn(&[usize], usize) -> Vec<usize>,
}

impl SequentialSpec for Spec<'_> {
    type Op = usize;
    type Ret = ();

    fn invoke(&mut self, operation: &usize) {
        self.states = (self.successors)(&self.states, *operation);
    }

    fn is_valid_step(&mut self, operation: &usize, _result: &()) -> bool {
        self.invoke(operation);
        !self.states.is_empty()
    }
}

#[derive(Clone, Copy)]
enum Event {
    Call(usize),
    Return,
}

/// A call or return, and the thread that the tester is told of.
type Told = (usize, Event);

fn ask<'a>(mut tester: impl ConsistencyTester<usize, Spec<'a>>, events: &[Told]) -> bool {
    for &(thread, event) in events {
        match event {
            Event::Call(index) => tester.on_invoke(thread, index),
            Event::Return => tester.on_return(thread, ()),
        }
        .expect("each thread that the tester is told of makes one call at a time");
    }
    tester.is_consistent()
}

fn ask_linearizable(spec: Spec<'_>, events: &[Told]) -> bool {
    ask(LinearizabilityTester::new(spec), events)
}

fn ask_sequential(spec: Spec<'_>, events: &[Told]) -> bool {
    ask(SequentialConsistencyTester::new(spec), events)
}

fn check_length<M: Model>(history: &History<M>) -> Result<(), Undecided> {
    let too_long = Undecided::BeyondStateright("it has more than 1,000 operations");
    if history.len() > MAX_OPERATIONS { Err(too_long) } else { Ok(()) }
}

fn within_budget<M: Model>(
    model: &M,
    history: &History<M>,
    budget: &Budget,
    test: fn(Spec<'_>, &[Told]) -> bool,
    events: &[Told],
) -> Result<bool, Undecided> {
    let run = || {
        let (states, bytes) = (RefCell::new(IndexSet::from([model.clone()])), Cell::new(0));
        let successors = |before: &[usize], index: usize| {
            // The testers have no other way to be stopped.
            budget
                .check(bytes.get())
                .unwrap_or_else(|out_of| panic::resume_unwind(Box::new(out_of)));
            let (operation, mut states, mut after) =
                (&history.operations()[index], states.borrow_mut(), Vec::new());
            for &state in before {
                for outcome in 0..states[state].outcomes(&operation.op) {
                    let mut next = states[state].clone();
                    let found = next.apply_outcome(&operation.op, outcome);
                    if operation.result().is_none_or(|recorded| *recorded == found) {
                        let (number, is_new) = states.insert_full(next);
                        bytes.update(|bytes| {
                            if is_new { bytes + estimated_bytes(&states[number]) } else { bytes }
                        });
                        after.push(number);
                    }
                }
            }
            after.sort_unstable();
            after.dedup();
            after
        };
        panic::catch_unwind(AssertUnwindSafe(|| {
            test(Spec { states: vec![0], successors: &successors }, events)
        }))
        .map_err(|payload| {
            payload.downcast().map_or_else(
                |other| panic::resume_unwind(other),
                |out_of| Undecided::Budget(*out_of),
            )
        })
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
    within_budget(model, history, budget, ask_linearizable, &events)
}

/// Calls and returns in one sequence with exactly the history's order. Each operation is told as a
/// call of the first thread that is free, since only that order matters.
fn on_one_clock<M: Model>(history: &History<M>) -> Result<Vec<Told>, Undecided> {
    let all = 0..history.len();
    let mut calls: Vec<_> = all.clone().collect();
    sort_by_numbers(&mut calls, |&index| {
        [all.clone().filter(|&other| history.precedes(other, index)).count() as u64]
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
                events.push((thread, Event::Return));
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
                events.push((thread, Event::Return));
            } else if position + 1 < program.len() {
                return Err(Undecided::BeyondStateright("a thread goes on after a pending call"));
            }
        }
    }
    within_budget(model, history, budget, ask_sequential, &events)
}
