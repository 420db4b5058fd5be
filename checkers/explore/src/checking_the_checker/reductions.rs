//! Each search against brute force, on random programs.

use std::sync::atomic::Ordering::SeqCst;

use fastrand::Rng;

use super::Code::{self, Add, Await, Cas, Hint, IfZero, Load, Locked, Settle, Store, Tally};
use super::{Threads, WORDS, under, under_loom, values};
use crate::strategies::{bounded::Bounded, dpor::Dpor};

/// Threads of these many SeqCst instructions each, cut into calls at random places.
fn random_program(seed: u64, lengths: &[usize], words: usize, locks: bool) -> Threads {
    program_of(seed, lengths, |rng| {
        let (word, value) = (rng.usize(..words), rng.u8(..3));
        let choices = [
            Load(word, SeqCst),
            Load(word, SeqCst),
            Store(word, value, SeqCst),
            Add(word, SeqCst),
            Cas(word, rng.u8(..2), value + 1),
        ];
        if locks && rng.bool() { Locked(word) } else { rng.choice(choices).unwrap() }
    })
}

/// The same, with so few values that accesses of one kind often meet, and others undo them.
fn commuting_program(seed: u64, lengths: &[usize]) -> Threads {
    program_of(seed, lengths, |rng| {
        let word = usize::from(rng.u64(..4) < seed % 3);
        match rng.u8(..12) {
            0..4 => Settle(word, 0, 1),
            4 => Settle(word, rng.u8(..3), rng.u8(..3)),
            5..8 => Load(word, SeqCst),
            8 => Store(word, rng.u8(..2), SeqCst),
            9 => Cas(word, rng.u8(..2), rng.u8(..3)),
            _ => Tally(word, rng.choice([0, 1, 1, u8::MAX]).unwrap()),
        }
    })
}

fn program_of(seed: u64, lengths: &[usize], draw: impl Fn(&mut Rng) -> Code) -> Threads {
    let mut rng = Rng::with_seed(seed);
    let thread = |&length: &usize| {
        let mut calls = vec![Vec::new()];
        for place in 0..length {
            match rng.u8(..5) {
                0 if place > 0 => calls.push(Vec::new()),
                1 => calls.last_mut().unwrap().push(IfZero),
                _ => {}
            }
            calls.last_mut().unwrap().push(draw(&mut rng));
        }
        calls
    };
    lengths.iter().map(thread).collect()
}

fn programs() -> impl Iterator<Item = Threads> {
    let shapes: [(&[usize], bool, u64); 6] = [
        (&[4, 4], false, 200),
        (&[2, 2, 2], false, 200),
        (&[3, 3, 2], false, 100),
        (&[2, 1, 1, 2], false, 100),
        (&[2, 2], true, 60),
        (&[1, 1, 1], true, 30),
    ];
    let plain = shapes.into_iter().flat_map(|(lengths, locks, count)| {
        (0..count).map(move |seed| random_program(seed, lengths, 1 + seed as usize % WORDS, locks))
    });
    plain.chain(commuting_programs(150))
}

fn commuting_programs(count: u64) -> impl Iterator<Item = Threads> {
    let shapes: [&[usize]; 4] = [&[5, 5], &[2, 2, 2], &[3, 3, 2], &[2, 1, 1, 2]];
    shapes
        .into_iter()
        .flat_map(move |lengths| (0..count).map(|seed| commuting_program(seed, lengths)))
}

#[test]
#[ignore = "takes a minute in a release build"]
fn the_reduction_reaches_the_outcomes_of_brute_force_on_many_commuting_programs() {
    for threads in commuting_programs(10_000) {
        let expected = under(Bounded::brute_force(usize::MAX), &threads).0;
        assert_eq!(under(Dpor::default(), &threads).0, expected, "{threads:?}");
    }
}

#[test]
fn a_loop_that_settles_is_searched_as_far_whoever_is_first() {
    let reaches = |other: Vec<Code>, rounds: Vec<Code>, read: &[u8]| {
        let found = values(under(Dpor::default(), &vec![vec![other], vec![rounds]]).0);
        found.iter().any(|values| values.starts_with(read))
    };
    let round = [Settle(0, 0, 1), Load(1, SeqCst), Hint];
    let other = vec![Settle(0, 0, 1), Store(1, 1, SeqCst)];
    assert!(reaches(other, round.repeat(3), &[1, 1, 0, 1, 0, 1, 1]));
    let rounds = (1..5).flat_map(|old| [Settle(0, old, 7), Hint]).collect();
    assert!(reaches(vec![Store(0, 3, SeqCst)], rounds, &[0, 0, 7, 7]));
}

#[test]
fn accesses_that_commute_are_run_in_one_order() {
    // The loads of words that nobody writes keep the calls and returns apart from the rest.
    let executions = |first: &[Code], second: &[Code]| {
        let call = |code: &[Code]| vec![[&[Load(2, SeqCst)], code, &[Load(2, SeqCst)]].concat()];
        let without_overlap = 2;
        under(Dpor::default(), &vec![call(first), call(second)]).1 - without_overlap
    };
    let (settle, load) = (Settle(0, 0, 1), Load(0, SeqCst));
    assert_eq!(executions(&[Tally(0, 1)], &[Tally(0, 2)]), 1);
    assert_eq!(executions(&[settle, load], &[settle, load]), 1);
    assert_eq!(executions(&[settle], &[Settle(0, 0, 2)]), 2);
    assert_eq!(executions(&[settle], &[load]), 2);
    assert_eq!(executions(&[Tally(0, 1)], &[Add(0, SeqCst)]), 2);
}

#[test]
fn the_reduction_reverses_a_race_across_the_waking_of_a_thread() {
    let threads = vec![
        vec![vec![Store(0, 2, SeqCst)]],
        vec![vec![Load(1, SeqCst), Cas(0, 0, 1), Await(0, 2)]],
        vec![vec![Store(1, 1, SeqCst), Load(0, SeqCst)]],
    ];
    assert_eq!(
        under(Dpor::default(), &threads).0,
        under(Bounded::brute_force(usize::MAX), &threads).0
    );
}

#[test]
fn the_reduction_reaches_exactly_the_outcomes_of_brute_force() {
    let (mut reduced, mut all) = (0, 0);
    for threads in programs() {
        let (expected, found) =
            (under(Bounded::brute_force(usize::MAX), &threads), under(Dpor::default(), &threads));
        assert_eq!(found.0, expected.0, "{threads:?}");
        (reduced, all) = (reduced + found.1, all + expected.1);
    }
    assert!(reduced * 2 < all, "{reduced} of {all}");
}

#[test]
fn the_bounded_search_reaches_exactly_the_outcomes_of_brute_force_within_its_bound() {
    for (threads, bound) in programs().zip([0, 1, 1, 2, 3].into_iter().cycle()) {
        assert_eq!(
            under(Bounded::new(bound), &threads).0,
            under(Bounded::brute_force(bound), &threads).0,
            "{bound}: {threads:?}"
        );
    }
}

#[test]
fn loom_with_the_remedies_misses_and_invents_nothing_on_seq_cst_programs() {
    let two = (0..100).map(|seed| random_program(seed, &[3, 3], 2, false));
    let three = (0..3).map(|seed| random_program(seed, &[1, 2, 1], 2, false));
    for threads in
        two.chain(three).chain((0..10).map(|seed| random_program(seed, &[1, 1], 1, true)))
    {
        // One call for each thread, since the record of which returns a call has seen multiplies the work.
        let threads = threads.into_iter().map(|calls| vec![calls.concat()]).collect();
        assert_eq!(
            under_loom(&threads),
            values(under(Bounded::brute_force(usize::MAX), &threads).0),
            "{threads:?}"
        );
    }
}

#[test]
fn calls_that_share_nothing_are_still_run_in_both_orders() {
    let (outcomes, executions) =
        under(Dpor::default(), &vec![vec![vec![Store(0, 1, SeqCst)]], vec![vec![Load(1, SeqCst)]]]);
    assert_eq!((outcomes.len(), executions), (2, 2));
}
