//! Each search against brute force, on random programs and on some that aim at one rule.

use std::sync::atomic::Ordering::SeqCst;

use fastrand::Rng;

use super::machine::Code::{
    self, Add, Await, Cas, Hint, IfZero, Load, Locked, Settle, Store, Tally,
};
use super::machine::WORDS;
use super::outcomes::{Outcomes, Threads, under, under_loom, values};
use crate::strategy::Strategy;
use crate::strategy::bounded::Bounded;
use crate::strategy::dpor::Dpor;

/// The words that the programs share. All start at 0.
const X: usize = 0;
const Y: usize = 1;
const Z: usize = 2;

/// The values in random programs are below this, so that accesses often meet the same one.
const VALUES: u8 = 3;

fn outcomes_under(strategy: impl Strategy + 'static, threads: &Threads) -> Outcomes {
    let (outcomes, _executions) = under(strategy, threads);
    outcomes
}

/// The search that runs every schedule.
fn brute_force() -> Bounded {
    Bounded::brute_force(usize::MAX)
}

#[track_caller]
fn assert_reduction_matches_brute_force(threads: &Threads) {
    let expected = outcomes_under(brute_force(), threads);
    assert_eq!(outcomes_under(Dpor::default(), threads), expected, "{threads:?}");
}

/// A program in which each thread makes one call.
fn one_call_each(calls: &[&[Code]]) -> Threads {
    calls.iter().map(|call| vec![call.to_vec()]).collect()
}

/// What a random program is made of. All of its accesses are SeqCst.
#[derive(Clone, Copy)]
enum Mix {
    /// Loads, stores, additions and compare-and-swaps, on so many words.
    Plain { words: usize },
    /// The same, but half of the instructions take a spin lock.
    WithLocks { words: usize },
    /// Accesses that commute, and others that undo them. So many quarters of them are to `Y`, and
    /// the rest to `X`.
    Commuting { quarters_to_y: u64 },
}

impl Mix {
    fn draw(self, rng: &mut Rng) -> Code {
        match self {
            Self::Plain { words } | Self::WithLocks { words } => {
                let word = rng.usize(..words);
                let value = rng.u8(..VALUES);
                let plain = [
                    Load(word, SeqCst),
                    Load(word, SeqCst),
                    Store(word, value, SeqCst),
                    Add(word, SeqCst),
                    Cas(word, rng.u8(0..=1), value + 1),
                ];
                let takes_lock = matches!(self, Self::WithLocks { .. }) && rng.bool();
                if takes_lock { Locked(word) } else { rng.choice(plain).unwrap() }
            }
            Self::Commuting { quarters_to_y } => {
                let word = if rng.u64(..4) < quarters_to_y { Y } else { X };
                // The width of each range is its instruction's chance in twelve.
                match rng.u8(..12) {
                    0..4 => Settle(word, 0, 1),
                    4 => Settle(word, rng.u8(..VALUES), rng.u8(..VALUES)),
                    5..8 => Load(word, SeqCst),
                    8 => Store(word, rng.u8(0..=1), SeqCst),
                    9 => Cas(word, rng.u8(0..=1), rng.u8(..VALUES)),
                    // To add `u8::MAX` is to subtract 1.
                    _ => Tally(word, rng.choice([0, 1, 1, u8::MAX]).unwrap()),
                }
            }
        }
    }
}

/// So many instructions, cut into calls at random places.
fn random_thread(rng: &mut Rng, length: usize, mix: Mix) -> Vec<Vec<Code>> {
    let mut calls = Vec::new();
    let mut call = Vec::new();
    for _ in 0..length {
        // One instruction in five begins a new call, and one in five is conditional.
        match rng.u8(..5) {
            0 if !call.is_empty() => calls.push(std::mem::take(&mut call)),
            1 => call.push(IfZero),
            _ => {}
        }
        call.push(mix.draw(rng));
    }
    calls.push(call);
    calls
}

/// One program for each seed below `count`, with threads of these `lengths`.
fn random_programs(count: u64, lengths: &[usize], mix_of_seed: fn(u64) -> Mix) -> Vec<Threads> {
    let program = |seed| {
        let mut rng = Rng::with_seed(seed);
        lengths.iter().map(|&length| random_thread(&mut rng, length, mix_of_seed(seed))).collect()
    };
    (0..count).map(program).collect()
}

/// So many programs of each of four shapes, full of accesses that commute.
fn commuting_programs(count: u64) -> Vec<Threads> {
    let commuting = |seed| Mix::Commuting { quarters_to_y: seed % 3 };
    [
        random_programs(count, &[5, 5], commuting),
        random_programs(count, &[2, 2, 2], commuting),
        random_programs(count, &[3, 3, 2], commuting),
        random_programs(count, &[2, 1, 1, 2], commuting),
    ]
    .concat()
}

/// Programs of every mix, small enough for brute force.
fn programs() -> Vec<Threads> {
    let plain = |seed| Mix::Plain { words: 1 + seed as usize % WORDS };
    let with_locks = |seed| Mix::WithLocks { words: 1 + seed as usize % WORDS };
    [
        random_programs(200, &[4, 4], plain),
        random_programs(200, &[2, 2, 2], plain),
        random_programs(100, &[3, 3, 2], plain),
        random_programs(100, &[2, 1, 1, 2], plain),
        random_programs(60, &[2, 2], with_locks),
        random_programs(30, &[1, 1, 1], with_locks),
        commuting_programs(150),
    ]
    .concat()
}

#[test]
fn the_reduction_reaches_exactly_the_outcomes_of_brute_force() {
    let mut all_reduced = 0;
    let mut all_unreduced = 0;
    for threads in programs() {
        let (expected, unreduced) = under(brute_force(), &threads);
        let (found, reduced) = under(Dpor::default(), &threads);
        assert_eq!(found, expected, "{threads:?}");
        all_reduced += reduced;
        all_unreduced += unreduced;
    }
    assert!(all_reduced * 2 < all_unreduced, "{all_reduced} of {all_unreduced} executions");
}

#[test]
#[ignore = "takes a minute in a release build"]
fn the_reduction_reaches_the_outcomes_of_brute_force_on_many_commuting_programs() {
    for threads in commuting_programs(10_000) {
        assert_reduction_matches_brute_force(&threads);
    }
}

#[test]
fn the_bounded_search_reaches_exactly_the_outcomes_of_brute_force_within_its_bound() {
    let bounds = [0, 1, 1, 2, 3].into_iter().cycle();
    for (threads, bound) in programs().into_iter().zip(bounds) {
        let expected = outcomes_under(Bounded::brute_force(bound), &threads);
        let found = outcomes_under(Bounded::new(bound), &threads);
        assert_eq!(found, expected, "bound {bound}: {threads:?}");
    }
}

#[test]
fn loom_with_the_remedies_misses_and_invents_nothing_on_seq_cst_programs() {
    let programs = [
        random_programs(100, &[3, 3], |_| Mix::Plain { words: 2 }),
        random_programs(3, &[1, 2, 1], |_| Mix::Plain { words: 2 }),
        random_programs(10, &[1, 1], |_| Mix::WithLocks { words: 1 }),
    ];
    for threads in programs.concat() {
        // Each thread's calls are joined into one, since the record of which returns a call has
        // seen multiplies loom's work.
        let threads = threads.into_iter().map(|calls| vec![calls.concat()]).collect();
        let expected = values(outcomes_under(brute_force(), &threads));
        assert_eq!(under_loom(&threads), expected, "{threads:?}");
    }
}

#[test]
fn the_reduction_reverses_a_race_across_the_waking_of_a_thread() {
    assert_reduction_matches_brute_force(&one_call_each(&[
        &[Store(X, 2, SeqCst)],
        &[Load(Y, SeqCst), Cas(X, 0, 1), Await(X, 2)],
        &[Store(Y, 1, SeqCst), Load(X, SeqCst)],
    ]));
}

#[test]
fn calls_that_share_nothing_are_still_run_in_both_orders() {
    let threads = one_call_each(&[&[Store(X, 1, SeqCst)], &[Load(Y, SeqCst)]]);
    let (outcomes, executions) = under(Dpor::default(), &threads);
    assert_eq!(outcomes.len(), 2);
    assert_eq!(executions, 2);
}

#[test]
fn accesses_that_commute_are_run_in_one_order() {
    /// In so many executions one call returns before the other begins.
    const WITHOUT_OVERLAP: u64 = 2;
    let orders = |first: &[Code], second: &[Code]| {
        // Loads of a word that nobody writes keep the call and the return apart from the rest.
        let padded = |code: &[Code]| [&[Load(Z, SeqCst)], code, &[Load(Z, SeqCst)]].concat();
        let threads = one_call_each(&[&padded(first), &padded(second)]);
        let (_outcomes, executions) = under(Dpor::default(), &threads);
        executions - WITHOUT_OVERLAP
    };
    let settle = Settle(X, 0, 1);
    let load = Load(X, SeqCst);
    assert_eq!(orders(&[Tally(X, 1)], &[Tally(X, 2)]), 1);
    assert_eq!(orders(&[settle, load], &[settle, load]), 1);
    assert_eq!(orders(&[settle], &[Settle(X, 0, 2)]), 2);
    assert_eq!(orders(&[settle], &[load]), 2);
    assert_eq!(orders(&[Tally(X, 1)], &[Add(X, SeqCst)]), 2);
}

/// The reduction runs two equal settlements in one order only. Whether a loop is taken to be
/// waiting must therefore not depend on that order, or its later rounds would go unexplored.
#[test]
fn a_loop_that_settles_is_searched_as_far_whoever_is_first() {
    let reaches = |other: &[Code], rounds: &[Code], outcome: &[u8]| {
        let threads = one_call_each(&[other, rounds]);
        let found = values(outcomes_under(Dpor::default(), &threads));
        found.iter().any(|read| read.starts_with(outcome))
    };

    // The loop sees the store to `Y` only in its third round.
    let other = [Settle(X, 0, 1), Store(Y, 1, SeqCst)];
    let equal_rounds = [Settle(X, 0, 1), Load(Y, SeqCst), Hint].repeat(3);
    assert!(reaches(&other, &equal_rounds, &[1, 1, 0, 1, 0, 1, 1]));

    // Each round expects another value, and the third expects the one that is stored.
    let different_rounds: Vec<_> = (1..=4).flat_map(|old| [Settle(X, old, 7), Hint]).collect();
    assert!(reaches(&[Store(X, 3, SeqCst)], &different_rounds, &[0, 0, 7, 7]));
}
