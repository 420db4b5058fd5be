//! Long runs of random calls, for property tests and for real threads.

use fastrand::Rng;
use linpoint_spec::Model;

use super::generator::{Generator, SEVERAL, additions, pick};
use super::{Caller, Scenario, Workload};
use crate::subject::OpOf;
use crate::{Error, Subject};

const LONG_RUN_KEYS: u64 = 8;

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
