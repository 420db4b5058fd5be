//! The engine against brute force, on random programs.

use std::collections::BTreeSet;
use std::ops::Range;

use linpoint_litmus::{Behaviour, Program, parse, run};

use crate::brute_force::{Allowed, allowed};
use crate::generator::{Sketch, generate};

pub const MOST_EXECUTIONS: u64 = 10_000_000;

/// The outcomes of a program with a race mean nothing, so they are not compared.
fn difference(program: &Program, found: &Behaviour, allowed: &Allowed) -> Option<String> {
    if !found.exhausted {
        return Some("the engine did not finish".to_owned());
    }
    if found.race != allowed.race {
        return Some(format!("race: the engine says {}, the axioms {}", found.race, allowed.race));
    }
    let outcomes = BTreeSet::from_iter(found.outcomes.iter().cloned());
    if allowed.race || outcomes == allowed.outcomes {
        return None;
    }
    Some(format!(
        "of {:?}, the engine misses {:?} and invents {:?}",
        program.observed_names(),
        &allowed.outcomes - &outcomes,
        &outcomes - &allowed.outcomes,
    ))
}

/// What both sides made of one program.
struct Compared {
    allowed: Allowed,
    executions: u64,
    difference: Option<String>,
}

fn compare(sketch: &Sketch) -> Compared {
    let program = parse(&sketch.to_string()).unwrap_or_else(|error| panic!("{error}\n{sketch}"));
    let found = run(&program, MOST_EXECUTIONS).unwrap_or_else(|error| panic!("{error}\n{sketch}"));
    let allowed = allowed(&program);
    let difference = difference(&program, &found, &allowed);
    Compared { allowed, executions: found.executions, difference }
}

fn without_one_statement(sketch: &Sketch) -> impl Iterator<Item = Sketch> {
    sketch.threads.iter().enumerate().flat_map(move |(number, thread)| {
        (0..thread.statements.len()).map(move |position| {
            let mut smaller = sketch.clone();
            smaller.threads[number].statements.remove(position);
            smaller
        })
    })
}

/// Takes statements out for as long as the program still fails.
fn shrink(sketch: Sketch, fails: &impl Fn(&Sketch) -> bool) -> Sketch {
    let smaller = without_one_statement(&sketch).find(fails);
    smaller.map_or(sketch, |smaller| shrink(smaller, fails))
}

#[derive(Debug, Default)]
struct Totals {
    programs: usize,
    with_a_race: usize,
    /// Programs with no race, of which the SC axiom forbids an outcome that the others allow.
    decided_by_psc: usize,
    consistent_executions: u64,
    engine_executions: u64,
}

fn compare_all(seeds: Range<u64>) {
    let mut totals = Totals::default();
    for seed in seeds {
        let sketch = generate(seed);
        let Compared { allowed, executions, difference } = compare(&sketch);
        if difference.is_some() {
            let smallest = shrink(sketch, &|sketch| compare(sketch).difference.is_some());
            panic!("{}\n{smallest}", compare(&smallest).difference.unwrap());
        }
        totals.programs += 1;
        totals.consistent_executions += allowed.executions;
        totals.engine_executions += executions;
        if allowed.race {
            totals.with_a_race += 1;
        } else if allowed.outcomes != allowed.outcomes_without_psc {
            totals.decided_by_psc += 1;
        }
    }
    println!("{totals:?}");
    // Agreement says little unless the programs reach the hard cases.
    assert!(totals.decided_by_psc > totals.programs / 10, "{totals:?}");
    assert!(totals.with_a_race > totals.programs / 20, "{totals:?}");
    assert!(totals.with_a_race < totals.programs / 3, "{totals:?}");
}

#[test]
fn the_engine_agrees_with_the_axioms() {
    compare_all(0..500);
}

#[test]
#[ignore = "it takes minutes"]
fn the_engine_agrees_with_the_axioms_on_20_000_programs() {
    compare_all(0..20_000);
}

#[test]
fn an_engine_without_the_sc_axiom_would_be_caught() {
    let is_caught = |sketch: &Sketch| {
        let program = parse(&sketch.to_string()).unwrap();
        let allowed = allowed(&program);
        let mut found = run(&program, MOST_EXECUTIONS).unwrap();
        found.outcomes = allowed.outcomes_without_psc.iter().cloned().collect();
        difference(&program, &found, &allowed).is_some()
    };
    let caught = (0..100).map(generate).find(is_caught).expect("the SC axiom decides some program");
    let smallest = shrink(caught, &is_caught);
    assert!(smallest.to_string().matches("seq_cst").count() >= 2, "{smallest}");
    assert!(!without_one_statement(&smallest).any(|smaller| is_caught(&smaller)), "{smallest}");
}
