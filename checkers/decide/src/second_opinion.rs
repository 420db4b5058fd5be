//! An adapter to stateright's testers, which share only the model's states with our search.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};

use linpoint_history::erased::Timeline;
use linpoint_history::{Budget, OutOf, sort_by_numbers};
use stateright::semantics::{
    ConsistencyTester, LinearizabilityTester, SequentialConsistencyTester, SequentialSpec,
};

use crate::Undecided;
use crate::erased::case::Case;
use crate::erased::distinct::Distinct;
use crate::erased::states::{Slot, States};

/// The testers recurse once for each operation, and copy what is left of the history each time.
const MAX_OPERATIONS: usize = 1000;
/// A longer history gets a thread of its own, with a stack of [`STACK_BYTES`].
const MAX_OPERATIONS_ON_ANY_STACK: usize = 64;
const STACK_BYTES: usize = 64 << 20;

/// The states that the testers have reached.
struct Reached<'a> {
    states: Box<dyn States + 'a>,
    distinct: Distinct,
    bytes: usize,
    budget: &'a Budget,
}

impl Reached<'_> {
    /// The states that the operation leads to with its recorded result, if it has one.
    fn successors(&mut self, before: &[Slot], index: u32) -> Vec<Slot> {
        if let Err(out_of) = self.budget.check(self.bytes) {
            // The testers have no other way to be stopped.
            panic::resume_unwind(Box::new(out_of));
        }
        let mut after = Vec::new();
        for &state in before {
            for outcome in 0..self.states.outcomes(state, index) {
                let Some(next) = self.states.successor(state, index, outcome) else { continue };
                let kept = self.distinct.intern(&mut *self.states, next);
                self.states.release(next);
                if kept.is_new {
                    self.bytes += self.states.bytes(kept.slot);
                }
                after.push(kept.slot);
            }
        }
        after.sort_unstable();
        after.dedup();
        after
    }
}

/// Every state that the model can be in, since stateright's specifications are deterministic.
#[derive(Clone)]
struct Spec<'a> {
    possible: Vec<Slot>,
    successors: &'a dyn Fn(&[Slot], usize) -> Vec<Slot>,
}

impl SequentialSpec for Spec<'_> {
    type Op = usize;
    type Ret = ();

    fn invoke(&mut self, operation: &usize) {
        self.possible = (self.successors)(&self.possible, *operation);
    }

    fn is_valid_step(&mut self, operation: &usize, _result: &()) -> bool {
        self.invoke(operation);
        !self.possible.is_empty()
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

fn check_length(timeline: Timeline<'_>) -> Result<(), Undecided> {
    let too_long = Undecided::BeyondStateright("it has more than 1,000 operations");
    if timeline.len() > MAX_OPERATIONS { Err(too_long) } else { Ok(()) }
}

type Tester = fn(Spec<'_>, &[Told]) -> bool;

fn within_budget(
    case: Case<'_>,
    budget: &Budget,
    test: Tester,
    events: &[Told],
) -> Result<bool, OutOf> {
    let mut states = case.operations.states();
    let mut distinct = Distinct::default();
    let first = distinct.intern(&mut *states, Slot::FIRST).slot;
    let reached = RefCell::new(Reached { states, distinct, bytes: 0, budget });
    let successors = |before: &[Slot], index| reached.borrow_mut().successors(before, index as u32);
    let spec = Spec { possible: vec![first], successors: &successors };
    match panic::catch_unwind(AssertUnwindSafe(|| test(spec, events))) {
        Ok(consistent) => Ok(consistent),
        Err(payload) => match payload.downcast() {
            Ok(out_of) => Err(*out_of),
            Err(other) => panic::resume_unwind(other),
        },
    }
}

fn on_enough_stack(
    case: Case<'_>,
    budget: &Budget,
    test: Tester,
    events: &[Told],
) -> Result<bool, OutOf> {
    let run = || within_budget(case, budget, test, events);
    if case.timeline.len() <= MAX_OPERATIONS_ON_ANY_STACK {
        return run();
    }
    std::thread::scope(|scope| {
        let deep = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        let deep = deep.map_err(|_| OutOf::Memory)?;
        deep.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub(crate) fn linearizable(case: Case<'_>, budget: &Budget) -> Result<bool, Undecided> {
    check_length(case.timeline)?;
    let events = on_one_clock(case.timeline)?;
    Ok(on_enough_stack(case, budget, ask_linearizable, &events)?)
}

/// Calls and returns in one sequence with exactly the history's order. Each operation is told as a
/// call of the first thread that is free, since only that order matters.
fn on_one_clock(timeline: Timeline<'_>) -> Result<Vec<Told>, Undecided> {
    let all = 0..timeline.len();
    let mut calls: Vec<_> = all.clone().collect();
    sort_by_numbers(&mut calls, |&index| {
        [all.clone().filter(|&other| timeline.precedes(other, index)).count() as u64]
    });
    let mut events = Vec::new();
    let mut busy_with: Vec<Option<usize>> = Vec::new();
    let mut returned = Vec::new();
    for next in calls.into_iter().map(Some).chain([None]) {
        let comes_first = |other: usize| match next {
            Some(next) => timeline.precedes(other, next),
            None => !timeline.span(other).is_pending(),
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

pub(crate) fn sequentially_consistent(case: Case<'_>, budget: &Budget) -> Result<bool, Undecided> {
    check_length(case.timeline)?;
    let mut events = Vec::new();
    for (thread, program) in case.timeline.by_thread().into_iter().enumerate() {
        for (position, &index) in program.iter().enumerate() {
            events.push((thread, Event::Call(index)));
            if !case.timeline.span(index).is_pending() {
                events.push((thread, Event::Return));
            } else if position + 1 < program.len() {
                return Err(Undecided::BeyondStateright("a thread goes on after a pending call"));
            }
        }
    }
    Ok(on_enough_stack(case, budget, ask_sequential, &events)?)
}
