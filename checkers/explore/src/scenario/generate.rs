//! The families of scenarios that every model gets.
//!
//! Each scenario begins at one of three starts (empty, one element, several), and ends with calls
//! that read the final state.

use fastrand::Rng;
use linpoint_history::{Encoding, Interference};
use linpoint_spec::Model;

use super::siege::{INTERFERENCES, Siege};
use super::{Caller, Scenario, Workload};
use crate::subject::OpOf;
use crate::{Error, Subject};

/// Pairs work on this many keys: enough for "the same" and "different".
const PAIR_KEYS: u64 = 2;
/// The elements of the start "several". They take the keys from 1 to this.
const SEVERAL: u64 = 3;
const LONG_RUN_KEYS: u64 = 8;

/// The calls of the long thread in [`marathons`].
const MARATHON_CALLS: usize = 8;

/// How many of the longer scenarios a subject gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breadth {
    /// Of [`overtakings`].
    pub overtakings: usize,
    /// Of [`marathons`] against one call, and against two.
    pub marathons: [usize; 2],
    /// Of [`triples`].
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
        Self { overtakings: 120, marathons: [48, 4], triples: 24, random: 12, most_calls: 2 };
}

struct Start<M: Model> {
    name: &'static str,
    setup: Vec<M::Op>,
    state: M,
}

struct Generator<'a, S>(&'a S);

fn after<M: Model>(state: &M, op: &M::Op) -> M {
    let mut after = state.clone();
    after.apply(op);
    after
}

impl<S: Subject<Model: Workload>> Generator<'_, S> {
    /// Thread `t` has the fresh numbers from `10 * (t + 1) + 1` on, so a value shows its origin.
    fn calls(&self, state: &S::Model, thread: usize, position: usize, keys: u64) -> Vec<OpOf<S>> {
        let mut calls =
            state.calls(Caller { thread, fresh: (10 * (thread + 1) + position + 1) as u64, keys });
        calls.retain(|op| self.0.accepts(op));
        calls
    }

    fn starts(&self) -> Vec<Start<S::Model>> {
        let (mut state, mut setup) = (self.0.model(), Vec::new());
        let mut starts = vec![Start { name: "empty", setup: Vec::new(), state: state.clone() }];
        let mut visited = vec![state.clone()];
        for fresh in 1..=SEVERAL {
            let additions = state.additions(Caller { thread: 0, fresh, keys: SEVERAL });
            let is_new = |op: &OpOf<S>| !visited.contains(&after(&state, op));
            let Some(addition) =
                additions.into_iter().find(|op| self.0.accepts_alone(op) && is_new(op))
            else {
                break;
            };
            state.apply(&addition);
            visited.push(state.clone());
            setup.push(addition);
            if let Some(name) = [(1, "one"), (SEVERAL, "several")]
                .iter()
                .find_map(|&(size, name)| (size == fresh).then_some(name))
            {
                starts.push(Start { name, setup: setup.clone(), state: state.clone() });
            }
        }
        starts
    }

    fn scenario(&self, start: &Start<S::Model>, threads: Vec<Vec<OpOf<S>>>) -> Scenario<OpOf<S>> {
        let spell = |ops: &Vec<OpOf<S>>| {
            ops.iter().map(|op| S::Model::encode_op(op).to_string()).collect::<Vec<_>>().join("; ")
        };
        let name = format!(
            "{}: {}",
            start.name,
            threads.iter().map(spell).collect::<Vec<_>>().join(" | ")
        );
        self.observed(Scenario::new(name, threads).after(start.setup.clone()))
    }

    fn observed(&self, scenario: Scenario<OpOf<S>>) -> Scenario<OpOf<S>> {
        // A call that changes nothing in the first state cannot add an element.
        let empty = self.0.model();
        let adds = |op: &&OpOf<S>| !S::Model::is_read_only(op, Some(&empty.clone().apply(op)));
        let elements = scenario.calls().filter(adds).count();
        let mut observers = self.0.model().observers(elements, SEVERAL);
        observers.retain(|op| self.0.accepts_alone(op));
        if observers.is_empty() {
            // The subject has none of the usual ways to show its state, so it gets all that it has.
            observers = self.calls(&empty, 8, 0, SEVERAL);
        }
        scenario.then(observers)
    }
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
/// At most `most`, drawn by `seed`.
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
    let sample = all.into_iter().take(most);
    sample.map(|(start, threads)| generator.scenario(start, threads.into())).collect()
}

/// Each call from each start, against each two kinds of call and each interference, on 2 and 3
/// threads. At most `most`: the likeliest to starve, and then a fixed sample.
pub(crate) fn sieges<S: Subject<Model: Workload>>(
    subject: &S,
    most: usize,
) -> Vec<(Siege<OpOf<S>>, Interference)> {
    let (generator, mut all) = (Generator(subject), Vec::new());
    let starts = generator.starts();
    let calls: Vec<_> =
        starts.iter().map(|start| generator.calls(&start.state, 0, 0, PAIR_KEYS)).collect();
    for (start, calls) in calls.iter().enumerate() {
        let writers: Vec<_> =
            (0..calls.len()).filter(|&kind| !S::Model::is_read_only(&calls[kind], None)).collect();
        let kinds =
            writers.iter().flat_map(|&first| writers.iter().map(move |&second| [first, second]));
        for (call, kinds) in kinds.flat_map(|kinds| (0..calls.len()).map(move |call| (call, kinds)))
        {
            all.extend(
                (0..INTERFERENCES.len())
                    .flat_map(|how| [2, 3].map(|threads| (start, call, kinds, how, threads))),
            );
        }
    }
    Rng::with_seed(0).shuffle(&mut all);
    // Most loops are starved by the first kinds of call, which add and remove, one call at a step.
    let likeliest = all.extract_if(.., |&mut (start, _, kinds, how, threads)| {
        start == 1 && how < 2 && threads == 2 && kinds[0] == 0 && kinds[1] <= 2
    });
    let likeliest: Vec<_> = likeliest.collect();
    all.splice(..0, likeliest);
    let siege = |(start, call, kinds, how, threads): (usize, usize, _, usize, _)| {
        (
            Siege {
                threads,
                setup: starts[start].setup.clone(),
                call: calls[start][call].clone(),
                kinds,
                keys: PAIR_KEYS,
            },
            INTERFERENCES[how],
        )
    };
    all.into_iter().take(most).map(siege).collect()
}

/// Each call against a rival that does nothing but take from a structure of so many elements.
pub(crate) fn drains<S: Subject<Model: Workload>>(
    subject: &S,
    elements: usize,
) -> Vec<Siege<OpOf<S>>> {
    let (generator, setup) = (Generator(subject), additions(subject, elements));
    let one = setup.iter().take(1).fold(subject.model(), |state, op| after(&state, op));
    let calls = generator.calls(&one, 0, 0, PAIR_KEYS);
    let Some(takes) = calls.iter().position(|op| after(&one, op) == subject.model()) else {
        return Vec::new();
    };
    let siege =
        |call| Siege { threads: 2, setup: setup.clone(), call, kinds: [takes; 2], keys: PAIR_KEYS };
    calls.into_iter().map(siege).collect()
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

/// Draws with 32 bits, so that a seed gives the same scenario on every machine.
fn pick<T>(rng: &mut Rng, mut choices: Vec<T>) -> Option<T> {
    (!choices.is_empty()).then(|| choices.swap_remove(rng.u32(..choices.len() as u32) as usize))
}

/// One thread's calls, each picked by a number from those worth making then. This is the bridge to
/// property testers, which know how to draw and shrink numbers.
pub fn sequence<S: Subject<Model: Workload>>(subject: &S, picks: &[u8]) -> Scenario<OpOf<S>> {
    let mut state = subject.model();
    let pick = |(&pick, fresh): (&u8, u64)| {
        let mut choices = state.calls(Caller { thread: 0, fresh, keys: LONG_RUN_KEYS });
        choices.retain(|op| subject.accepts(op));
        let op = choices.swap_remove(usize::from(pick).checked_rem(choices.len())?);
        state.apply(&op);
        Some(op)
    };
    Generator(subject).observed(Scenario::new(
        "one thread",
        vec![picks.iter().zip(1..).filter_map(pick).collect()],
    ))
}

/// For a subject whose threads cannot add anything, additions that last for most of so many calls.
fn stock<S: Subject<Model: Workload>>(subject: &S, calls: usize) -> Vec<OpOf<S>> {
    let (empty, caller) = (subject.model(), Caller { thread: 0, fresh: 1, keys: SEVERAL });
    if empty.additions(caller).iter().any(|op| subject.accepts(op)) {
        return Vec::new();
    }
    let kinds = Generator(subject).calls(&empty, 0, 0, SEVERAL).len().max(1);
    additions(subject, calls / kinds * 9 / 10)
}

fn additions<S: Subject<Model: Workload>>(subject: &S, count: usize) -> Vec<OpOf<S>> {
    let addition = |fresh| {
        let additions = subject.model().additions(Caller { thread: 0, fresh, keys: SEVERAL });
        additions.into_iter().find(|op| subject.accepts_alone(op))
    };
    (1..).map_while(addition).take(count).collect()
}

/// Many random calls on each thread, with a fresh value in each.
pub(crate) fn long_run<S: Subject<Model: Workload>>(
    subject: &S,
    threads: usize,
    calls: usize,
    seed: u64,
) -> Result<Scenario<OpOf<S>>, Error> {
    let (mut rng, mut state) = (Rng::with_seed(seed), subject.model());
    let mut scenario = Scenario::new("long run", vec![Vec::new(); threads]);
    scenario.setup = stock(subject, threads * calls);
    scenario.setup.iter().for_each(|op| _ = state.apply(op));
    let first_fresh = 1 + scenario.setup.len() as u64;
    for (fresh, thread) in (first_fresh..).zip((0..calls).flat_map(|_| 0..threads)) {
        let mut choices = state.calls(Caller { thread, fresh, keys: LONG_RUN_KEYS });
        choices.retain(|op| subject.accepts(op));
        let op = pick(&mut rng, choices).ok_or(Error::NoCalls)?;
        state.apply(&op);
        scenario.threads[thread].push(op);
    }
    Ok(scenario)
}
