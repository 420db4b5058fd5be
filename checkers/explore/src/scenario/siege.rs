//! Scenarios in which one call faces rivals that never stop.

use fastrand::Rng;
use linpoint_history::{Encoding, Interference};
use linpoint_spec::Model;

use super::generator::{Generator, PAIR_KEYS, additions, after};
use super::{Caller, Scenario, Workload};
use crate::Subject;
use crate::subject::OpOf;

/// One call on thread 0, against rivals that each make two kinds of call in turn.
pub(crate) struct Siege<Op> {
    pub threads: usize,
    pub setup: Vec<Op>,
    pub call: Op,
    /// Places in the list of the calls that are worth making.
    pub kinds: [usize; 2],
    pub keys: u64,
}

const INTERFERENCES: [Interference; 11] = {
    use Interference::{BeforeWrites, Calls, CallsAndSteps, CallsAndWrites, Random};
    [
        Calls(1),
        CallsAndWrites(1, 1),
        CallsAndWrites(2, 1),
        CallsAndWrites(1, 2),
        BeforeWrites(1),
        Calls(2),
        BeforeWrites(2),
        CallsAndSteps(1, 4),
        CallsAndSteps(0, 5),
        Random(1),
        Random(2),
    ]
};

impl<Op: Clone> Siege<Op> {
    pub fn scenario<S: Subject<Model: Workload<Op = Op>>>(
        &self,
        subject: &S,
        calls_each: usize,
    ) -> Scenario<OpOf<S>> {
        let mut state = subject.model();
        self.setup.iter().for_each(|op| _ = state.apply(op));
        let mut threads = vec![Vec::new(); self.threads];
        threads[0].push(self.call.clone());
        let turns = (0..calls_each)
            .flat_map(|round| (1..self.threads).map(move |thread| (thread, round + thread - 1)));
        for ((thread, turn), fresh) in turns.zip(101..) {
            let mut calls = state.calls(Caller { thread, fresh, keys: self.keys });
            calls.retain(|op| subject.accepts(op));
            let op = calls.swap_remove(self.kinds[turn % 2] % calls.len());
            state.apply(&op);
            threads[thread].push(op);
        }
        Scenario::new(format!("{} under siege", S::Model::encode_op(&self.call)), threads)
            .after(self.setup.clone())
    }
}

/// Each call from each start, against each two kinds of call and each interference, on 2 and 3
/// threads. The likeliest to starve come first, and the rest in a fixed shuffle.
pub(crate) fn sieges<S: Subject<Model: Workload>>(
    subject: &S,
) -> impl Iterator<Item = (Siege<OpOf<S>>, Interference)> + Clone {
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
    let setups: Vec<_> = starts.into_iter().map(|start| start.setup).collect();
    let siege = move |(start, call, kinds, how, threads): (usize, usize, _, usize, _)| {
        (
            Siege {
                threads,
                setup: setups[start].clone(),
                call: calls[start][call].clone(),
                kinds,
                keys: PAIR_KEYS,
            },
            INTERFERENCES[how],
        )
    };
    all.into_iter().map(siege)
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

/// Each call, on one element, against a rival that makes only the first kind of call, which adds.
pub(crate) fn floods<S: Subject<Model: Workload>>(subject: &S) -> Vec<Siege<OpOf<S>>> {
    let setup = additions(subject, 1);
    let one = setup.iter().fold(subject.model(), |state, op| after(&state, op));
    let siege =
        |call| Siege { threads: 2, setup: setup.clone(), call, kinds: [0; 2], keys: PAIR_KEYS };
    Generator(subject).calls(&one, 0, 0, PAIR_KEYS).into_iter().map(siege).collect()
}
