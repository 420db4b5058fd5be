//! The families of scenarios that every model gets.
//!
//! Each scenario begins at one of three starts (empty, one element, several), and ends with calls
//! that read the final state.

use fastrand::Rng;
use linpoint_spec::Model;

use super::generator::{Generator, PAIR_KEYS, SEVERAL, Start, after, pick};
pub(crate) use super::long::long_run;
pub use super::long::sequence;
pub(crate) use super::siege::{drains, floods, sieges};
use super::{Scenario, Workload};
use crate::Subject;
use crate::subject::OpOf;

/// The calls of the long thread in [`marathons`].
const MARATHON_CALLS: usize = 8;
const FEW_TRIPLES: usize = 12;

/// How many of the longer scenarios a subject gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breadth {
    /// Of [`overtakings`].
    pub overtakings: usize,
    /// Of [`marathons`] against one call, and against two.
    pub marathons: [usize; 2],
    /// Of [`triples`], unless there are so few that it gets all.
    pub triples: usize,
    /// Of [`random`] on three threads.
    pub random: usize,
    /// The most calls on each thread of those.
    pub most_calls: usize,
}

impl Breadth {
    /// For every change.
    pub const QUICK: Self =
        Self { overtakings: 36, marathons: [12, 1], triples: 2, random: 6, most_calls: 1 };
    /// For nightly runs.
    pub const FULL: Self =
        Self { overtakings: 72, marathons: [24, 2], triples: 12, random: 12, most_calls: 2 };
}

/// Every pair of operations, one with itself too, on the same and on different keys, from each
/// start. Where a call's arguments depend on the state, the second may also expect the first's effect.
pub fn pairs<S: Subject<Model: Workload>>(subject: &S) -> Vec<Scenario<OpOf<S>>> {
    let generator = Generator(subject);
    let mut scenarios = Vec::new();
    for start in generator.starts() {
        let seconds = generator.calls(&start.state, 1, 0, PAIR_KEYS);
        for (place, first) in generator.calls(&start.state, 0, 0, PAIR_KEYS).into_iter().enumerate()
        {
            // With both on the last key, a pair is new only where that key differs from the first.
            let part = S::Model::part(&first);
            if part.is_some()
                && part != seconds.first().and_then(S::Model::part)
                && start.setup.len() != 1
            {
                continue;
            }
            let building = generator.calls(&after(&start.state, &first), 1, 0, PAIR_KEYS);
            let building = building.into_iter().filter(|second| !seconds.contains(second));
            for second in seconds.iter().skip(place).cloned().chain(building) {
                scenarios.push(generator.scenario(&start, vec![vec![first.clone()], vec![second]]));
            }
        }
    }
    scenarios
}

/// One operation against every two in a row that both change the state. That is what ABA, reuse of
/// memory and a second failed attempt need. A read is made twice, to show one that sees too far ahead.
/// At most `most`, evenly spread over all, and half as many with the threads the other way round.
pub fn overtakings<S: Subject<Model: Workload>>(
    subject: &S,
    most: usize,
) -> Vec<Scenario<OpOf<S>>> {
    let generator = Generator(subject);
    let changes = |state: &S::Model, position| {
        let calls = generator.calls(state, 1, position, PAIR_KEYS).into_iter();
        calls
            .map(|op| (after(state, &op), op))
            .filter(|(after, _)| after != state)
            .collect::<Vec<_>>()
    };
    let (starts, mut all) = (generator.starts(), Vec::new());
    for start in &starts {
        for (between, first) in changes(&start.state, 0) {
            for (_, second) in changes(&between, 1) {
                for overtaken in generator.calls(&start.state, 0, 0, PAIR_KEYS) {
                    let times = 1 + usize::from(S::Model::is_read_only(&overtaken, None));
                    all.push((
                        start,
                        vec![vec![overtaken; times], vec![first.clone(), second.clone()]],
                    ));
                }
            }
        }
    }
    // A fixed shuffle, since any stride could fall in step with the order of the calls.
    Rng::with_seed(0).shuffle(&mut all);
    let mirrored = all
        .iter()
        .rev()
        .take(most / 2)
        .map(|(start, threads)| (*start, threads.iter().rev().cloned().collect()));
    all.iter()
        .take(most)
        .cloned()
        .chain(mirrored)
        .map(|(start, threads)| generator.scenario(start, threads))
        .collect()
}

/// One call on each of `stalled` threads, against a last thread that makes many. The structure can
/// then grow, wrap around and be reclaimed behind the back of a call. At most `most`, drawn by `seed`.
pub fn marathons<S: Subject<Model: Workload>>(
    subject: &S,
    stalled: usize,
    most: usize,
    seed: u64,
) -> Vec<Scenario<OpOf<S>>> {
    let (generator, mut rng) = (Generator(subject), Rng::with_seed(seed));
    let starts = generator.starts();
    let mut firsts: Vec<_> = (starts.iter())
        .flat_map(|start| {
            generator.calls(&start.state, 0, 0, PAIR_KEYS).into_iter().map(move |op| (start, op))
        })
        .collect();
    rng.shuffle(&mut firsts);
    let draw = |((start, first), number): (&(&Start<S::Model>, OpOf<S>), usize)| {
        let mut threads = vec![vec![first.clone()]];
        for thread in 1..=stalled {
            let mut state = start.state.clone();
            let calls =
                (0..if thread < stalled { 1 } else { MARATHON_CALLS }).filter_map(|place| {
                    pick(&mut rng, generator.calls(&state, thread, place, SEVERAL))
                        .inspect(|op| _ = state.apply(op))
                });
            threads.push(calls.collect());
        }
        let scenario = generator.scenario(start, threads);
        Scenario { name: format!("marathon {number}, {}", scenario.name), ..scenario }
    };
    firsts.iter().cycle().zip(1..=most).map(draw).collect()
}

/// Every three operations that can change the state, one on each thread, from each start.
/// All of them if they are few, as for a stack or a queue, and otherwise `most`, drawn by `seed`.
pub fn triples<S: Subject<Model: Workload>>(
    subject: &S,
    most: usize,
    seed: u64,
) -> Vec<Scenario<OpOf<S>>> {
    let generator = Generator(subject);
    let (starts, mut all) = (generator.starts(), Vec::new());
    for start in &starts {
        let [firsts, seconds, thirds] = [0, 1, 2].map(|thread| {
            let mut calls = generator.calls(&start.state, thread, 0, PAIR_KEYS);
            calls.retain(|op| !S::Model::is_read_only(op, None));
            calls
        });
        for (first_kind, first) in firsts.iter().enumerate() {
            for (second_kind, second) in seconds.iter().enumerate().skip(first_kind) {
                let calls = |third| [first, second, third].map(|op: &OpOf<S>| vec![op.clone()]);
                all.extend(thirds.iter().skip(second_kind).map(|third| (start, calls(third))));
            }
        }
    }
    Rng::with_seed(seed).shuffle(&mut all);
    let most = if all.len() <= FEW_TRIPLES { FEW_TRIPLES } else { most };
    let sample = all.into_iter().take(most);
    sample.map(|(start, threads)| generator.scenario(start, threads.into())).collect()
}

/// The model's own scenarios that the subject accepts.
pub fn own<S: Subject<Model: Workload>>(subject: &S) -> Vec<Scenario<OpOf<S>>> {
    let scenarios = subject.model().own_scenarios().into_iter();
    let accepted = scenarios.filter(|scenario| scenario.calls().all(|op| subject.accepts(op)));
    accepted.map(|scenario| Generator(subject).observed(scenario)).collect()
}

/// Seeded random scenarios of `threads` threads, with up to `most_calls` calls on each.
pub fn random<S: Subject<Model: Workload>>(
    subject: &S,
    count: usize,
    threads: usize,
    most_calls: usize,
    seed: u64,
) -> Vec<Scenario<OpOf<S>>> {
    let (generator, mut rng) = (Generator(subject), Rng::with_seed(seed));
    let starts = generator.starts();
    let draw = |number| {
        let start = &starts[rng.u32(..starts.len() as u32) as usize];
        let (mut state, mut calls) = (start.state.clone(), vec![Vec::new(); threads]);
        for position in 0..most_calls {
            for (thread, own) in calls.iter_mut().enumerate() {
                let expected = if rng.bool() { &start.state } else { &state };
                let op = pick(&mut rng, generator.calls(expected, thread, position, SEVERAL));
                if let Some(op) = op.filter(|_| position == 0 || rng.bool()) {
                    state.apply(&op);
                    own.push(op);
                }
            }
        }
        let scenario = generator.scenario(start, calls);
        Scenario { name: format!("random {number}, {}", scenario.name), ..scenario }
    };
    (1..=count).map(draw).collect()
}
