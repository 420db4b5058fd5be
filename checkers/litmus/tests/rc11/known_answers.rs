//! Programs whose answers are known, from the paper's rules or from herd7.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use linpoint_litmus::{Program, parse, read, run};

use crate::brute_force::allowed;
use crate::comparison::MOST_EXECUTIONS;

#[derive(Debug, PartialEq, Eq)]
enum Answer {
    Allowed,
    Forbidden,
    Race,
}
use Answer::{Allowed, Forbidden, Race};

/// Builds a test from threads in which `load(x, ACQ)` is short for the call in C, and so on.
fn program(threads: &[&str], proposition: &str) -> Program {
    const ABBREVIATIONS: [(&str, &str); 10] = [
        ("load(", "atomic_load_explicit("),
        ("store(", "atomic_store_explicit("),
        ("add(", "atomic_fetch_add_explicit("),
        ("cas(", "atomic_compare_exchange_strong_explicit("),
        ("fence(", "atomic_thread_fence("),
        ("RLX", "memory_order_relaxed"),
        ("ACQ", "memory_order_acquire"),
        ("REL", "memory_order_release"),
        ("BOTH", "memory_order_acq_rel"),
        ("SC", "memory_order_seq_cst"),
    ];
    let mut text = "C known {}\n".to_owned();
    for (number, code) in threads.iter().enumerate() {
        text += &format!("P{number}(int* x, int* y, int* z) {{ {code} }}\n");
    }
    for (short, long) in ABBREVIATIONS {
        text = text.replace(short, long);
    }
    parse(&format!("{text} exists {proposition}")).unwrap()
}

/// Asks both the axioms and the engine whether the proposition can be true.
#[track_caller]
fn check(expected: Answer, threads: &[&str], proposition: &str) {
    let program = program(threads, proposition);
    let answer = |race, can_be_true| match (race, can_be_true) {
        (true, _) => Race,
        (false, true) => Allowed,
        (false, false) => Forbidden,
    };
    let allowed = allowed(&program);
    let proposition = &program.condition.proposition;
    let can_be_true = allowed.outcomes.iter().any(|outcome| proposition.is_true_of(outcome));
    assert_eq!(answer(allowed.race, can_be_true), expected, "by the axioms");
    let found = run(&program, MOST_EXECUTIONS).unwrap();
    assert_eq!(answer(found.race, found.holds == Some(true)), expected, "by the engine");
}

#[test]
fn a_message_needs_both_release_and_acquire() {
    let receiver = "if (load(y, ACQ)) a = *x; else a = 1;";
    check(Forbidden, &["*x = 1; store(y, 1, REL);", receiver], "1:a=0");
    check(Forbidden, &["*x = 1; fence(REL); store(y, 1, RLX);", receiver], "1:a=0");
    check(Race, &["*x = 1; store(y, 1, RLX);", receiver], "1:a=0");
    check(Race, &["*x = 1; store(y, 1, REL);", "if (load(y, RLX)) a = *x;"], "true");
}

#[test]
fn the_half_of_an_ordering_that_does_not_apply_is_dropped() {
    let sender = "*x = 1; store(y, 1, BOTH);";
    check(Allowed, &[sender, "if (load(y, BOTH)) a = *x;"], "1:a=1");
    check(Race, &[sender, "if (load(y, REL)) { fence(RLX); a = *x; }"], "true");
    check(Race, &["*x = 1; store(y, 1, ACQ);", "if (load(y, ACQ)) a = *x;"], "true");
    check(Allowed, &[sender, "if (!cas(y, z, 0, RLX, BOTH)) a = *x;"], "1:a=1");
}

#[test]
fn only_read_modify_writes_continue_a_release_sequence() {
    let receiver = "if (load(y, ACQ) == 3) a = *x;";
    check(Allowed, &["*x = 1; store(y, 1, REL);", receiver, "add(y, 2, RLX);"], "1:a=1");
    check(Race, &["*x = 1; store(y, 1, REL); store(y, 3, RLX);", receiver], "true");
}

#[test]
fn reads_of_one_word_are_coherent() {
    let threads = ["store(x, 1, RLX);", "a = load(x, RLX); b = load(x, RLX);"];
    check(Forbidden, &threads, r"1:a=1 /\ 1:b=0");
}

#[test]
fn no_increment_is_lost() {
    check(Forbidden, &["add(x, 1, RLX);", "add(x, 1, RLX);"], "x=1");
}

#[test]
fn there_is_no_load_buffering() {
    let threads = ["a = load(x, RLX); store(y, 1, RLX);", "a = load(y, RLX); store(x, 1, RLX);"];
    check(Forbidden, &threads, r"0:a=1 /\ 1:a=1");
}

#[test]
fn a_failing_compare_and_swap_may_read_a_stale_value() {
    let sender = "store(x, 1, RLX); store(y, 1, RLX);";
    let receiver = "*z = 1; a = load(y, RLX); b = cas(x, z, 2, SC, RLX);";
    check(Allowed, &[sender, receiver], r"1:a=1 /\ 1:b=0 /\ z=0");
}

#[test]
fn only_seq_cst_forbids_store_buffering() {
    let both_miss = r"0:a=0 /\ 1:a=0";
    let other = "store(y, 1, SC); a = load(x, SC);";
    check(Forbidden, &["store(x, 1, SC); a = load(y, SC);", other], both_miss);
    check(Forbidden, &["store(x, 1, RLX); fence(SC); a = load(y, RLX);", other], both_miss);
    check(Allowed, &["store(x, 1, SC); a = load(y, ACQ);", other], both_miss);
    check(Allowed, &["store(x, 1, RLX); add(z, 1, SC); a = load(y, RLX);", other], both_miss);
}

#[test]
fn only_seq_cst_forbids_two_plus_two_writes() {
    let other = "store(y, 1, SC); store(x, 2, SC);";
    check(Forbidden, &["store(x, 1, SC); store(y, 2, SC);", other], r"x=1 /\ y=1");
    check(Allowed, &["store(x, 1, REL); store(y, 2, SC);", other], r"x=1 /\ y=1");
}

#[test]
fn readers_agree_on_independent_writes_only_across_seq_cst_fences() {
    let disagree = r"2:a=1 /\ 2:b=0 /\ 3:a=1 /\ 3:b=0";
    let acquiring = [
        "store(x, 1, SC);",
        "store(y, 1, SC);",
        "a = load(x, ACQ); b = load(y, SC);",
        "a = load(y, ACQ); b = load(x, SC);",
    ];
    check(Allowed, &acquiring, disagree);
    let fenced = [
        "store(x, 1, RLX);",
        "store(y, 1, RLX);",
        "a = load(x, RLX); fence(SC); b = load(y, RLX);",
        "a = load(y, RLX); fence(SC); b = load(x, RLX);",
    ];
    check(Forbidden, &fenced, disagree);
}

#[test]
fn happens_before_orders_seq_cst_accesses_only_by_way_of_other_words() {
    let last = "store(z, 1, SC); a = load(x, SC);";
    let cycle = r"1:a=2 /\ 1:b=0 /\ 2:a=0";
    let by_y = ["store(x, 1, SC); store(y, 2, REL);", "a = load(y, ACQ); b = load(z, SC);", last];
    check(Forbidden, &by_y, cycle);
    let by_x = ["store(x, 1, SC); store(x, 2, REL);", "a = load(x, ACQ); b = load(z, SC);", last];
    check(Allowed, &by_x, cycle);
}

fn litmus_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(litmus_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "litmus") {
            files.push(path);
        }
    }
    files
}

/// Reads one of herd's states, such as `0:r0=1; [x]=2;`.
fn state_of(line: &str) -> BTreeMap<String, i64> {
    let entry = |text: &str| {
        let (name, value) = text.split_once('=').unwrap();
        (name.trim_matches([' ', '[', ']']).to_owned(), value.parse().unwrap())
    };
    line.split_terminator(';').map(entry).collect()
}

#[test]
#[ignore = "it needs other people's tests, in the folder that LITMUS_TESTS names"]
fn the_axioms_agree_with_herd() {
    let folder = std::env::var_os("LITMUS_TESTS").expect("LITMUS_TESTS names a folder");
    let files = litmus_files(folder.as_ref());
    assert!(!files.is_empty());
    for file in &files {
        let program = read(File::open(file).unwrap()).unwrap();
        let allowed = allowed(&program);
        let names = program.observed_names();
        let named = |outcome: Vec<i64>| names.iter().cloned().zip(outcome).collect();
        let outcomes: BTreeSet<_> = allowed.outcomes.into_iter().map(named).collect();

        let herd = fs::read_to_string(file.with_extension("litmus.expected")).unwrap();
        let states = herd.lines().skip_while(|line| !line.starts_with("States")).skip(1);
        let states = states.take_while(|line| !["Ok", "No", "Undef"].contains(line));
        let counts = herd.lines().find(|line| line.starts_with("Positive:")).unwrap();
        let executions: u64 = counts.split(' ').filter_map(|word| word.parse::<u64>().ok()).sum();

        assert_eq!(allowed.race, herd.lines().any(|line| line == "Undef"), "{file:?}");
        if !allowed.race {
            assert_eq!(outcomes, states.map(state_of).collect(), "{file:?}");
            assert_eq!(allowed.executions, executions, "{file:?}");
        }
    }
    println!("{} tests agree", files.len());
}

#[test]
fn a_long_row_of_equal_loads_is_not_taken_for_a_loop_that_waits() {
    let loads = format!("int n = 0; {}", "n = n + load(x, RLX); ".repeat(60));
    let only_the_last_sees_it = program(&["store(x, 1, RLX);", &loads], "1:n=1");
    assert_eq!(run(&only_the_last_sees_it, MOST_EXECUTIONS).unwrap().holds, Some(true));

    let long = program(&[&"*x = 1; ".repeat(20_000)], "x=1");
    let found = run(&long, MOST_EXECUTIONS).unwrap();
    assert_eq!((found.holds, found.exhausted), (Some(true), true));
}
