//! What a user of [`Test`] is told, and can ask for.

use std::path::Path;
use std::ptr::NonNull;
use std::sync::Arc;

use linpoint::explore::{Effort, Fault, Trial};
use linpoint::history::Engine;
use linpoint::spec::{Set, SetOp};
use linpoint::sync::alloc;
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicBool, AtomicPtr};
use linpoint::{Coverage, Problem, Scenario, Test};

use crate::harness::{Structure, Words, once_each, program};
use crate::plain::Plain;

type Subject = Structure<Set<usize>>;

fn test(
    subject: Subject,
    scenario: Scenario<SetOp<usize>>,
    folder: &Path,
) -> Test<Set<usize>, Subject> {
    Test::of_subject(subject)
        .scenario(scenario)
        .without_derived_scenarios()
        .without_real_threads()
        .save_in(folder)
}

/// The text of a violation that rc11 found.
#[track_caller]
fn report_of(result: Result<Coverage, Problem>) -> String {
    let report = result.unwrap_err().to_string();
    assert!(report.starts_with("violated under rc11"), "{report}");
    report
}

/// The report on a program of two threads.
#[track_caller]
fn report_on(subject: Subject) -> String {
    let folder = tempfile::tempdir().unwrap();
    report_of(test(subject, once_each(2), folder.path()).try_run())
}

/// How a report names the line of this file that begins with `code`.
fn place_of(code: &str) -> String {
    let mut lines = include_str!("reports.rs").lines();
    let index = lines.position(|line| line.trim_start().starts_with(code)).unwrap();
    format!("reports.rs:{}", index + 1)
}

/// The report has these words, wherever its lines are broken.
#[track_caller]
fn assert_says(report: &str, words: &str) {
    let unbroken = report.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(unbroken.contains(words), "\"{words}\" is not in:\n{report}");
}

fn racing_program() -> Subject {
    program(|(cell, is_written): &(Plain, AtomicBool), thread| {
        if thread == 0 {
            cell.write(7);
            is_written.store(true, Relaxed);
        } else if is_written.load(Relaxed) {
            cell.read();
        }
        true
    })
}

fn stale_program() -> Subject {
    program(|[data, flag, ..]: &Words, thread| {
        if thread == 0 {
            data.store(41, Relaxed);
            data.store(42, Relaxed);
            flag.store(1, Relaxed);
            return true;
        }
        flag.load(Relaxed) == 0 || data.load(Relaxed) != 41
    })
}

#[test]
fn a_race_shows_both_accesses() {
    let report = report_on(racing_program());
    assert_says(&report, "data race on");
    assert_says(&report, &format!("thread 0 writes it at {}", place_of("cell.write(7)")));
    assert_says(&report, &format!("thread 1 reads it at {}", place_of("cell.read()")));
}

#[test]
#[expect(unsafe_code, reason = "the block is freed by hand")]
fn a_use_after_free_shows_the_free() {
    let report = report_on(program(|slot: &AtomicPtr<u64>, thread| {
        if thread == 0 {
            let block = alloc::allocate(7, "block");
            // SAFETY: the block was just allocated, and `touch` does not read its memory.
            unsafe { alloc::free(block) };
            slot.store(block.as_ptr(), SeqCst);
        } else if let Some(block) = NonNull::new(slot.load(SeqCst)) {
            alloc::touch(block);
        }
        true
    }));
    assert!(report.starts_with("violated under rc11: use after free"), "{report}");
    assert_says(&report, &format!("Thread 0 freed it at {}", place_of("unsafe { alloc::free")));
}

#[test]
fn a_fault_that_needs_weak_memory_says_so_first_and_explains_the_stale_load() {
    let report = report_on(stale_program());
    assert!(report.starts_with("violated under rc11 with weak memory"), "{report}");

    let load = place_of("flag.load(Relaxed) == 0");
    let read = place_of("data.store(41");
    let missed = place_of("data.store(42");
    assert_says(&report, &format!("Thread 1 at {load} makes a stale read"));
    assert_says(&report, &format!("reads 41, which thread 0 stored at {read}"));
    assert_says(&report, &format!("misses 42, which thread 0 stored at {missed}"));
}

/// Each thread inserts its key and looks for the other's, and both may miss.
fn store_buffering(folder: &Path) -> Test<Set<usize>, Subject> {
    let set = Structure::new(Set::<usize>::new(), |keys: &[AtomicBool; 2], op| match *op {
        SetOp::Insert(key) => !keys[key].swap(true, Release),
        SetOp::Remove(key) => keys[key].swap(false, Release),
        SetOp::Contains(key) => keys[key].load(Acquire),
    });
    let calls = |key: usize| vec![SetOp::Insert(key), SetOp::Contains(1 - key)];
    test(set, Scenario::new("store buffering", vec![calls(0), calls(1)]), folder)
}

#[test]
fn sequential_results_accept_store_buffering() {
    let folder = tempfile::tempdir().unwrap();
    let report = report_of(store_buffering(folder.path()).try_run());
    assert_says(&report, "add .sequential_results()");

    store_buffering(folder.path()).sequential_results().run();
}

#[test]
fn sequential_results_still_report_a_race_that_needs_a_stale_read() {
    let folder = tempfile::tempdir().unwrap();
    // In every interleaving, at least one thread sees the other's flag and keeps out.
    let exclusion = program(|(flags, cell): &([AtomicBool; 2], Plain), thread| {
        flags[thread].store(true, Release);
        if !flags[1 - thread].load(Acquire) {
            cell.write(1);
        }
        true
    });
    let result = test(exclusion, once_each(2), folder.path()).sequential_results().try_run();
    assert_says(&report_of(result), "with weak memory: data race on");
}

#[test]
fn a_saved_failure_with_a_stale_read_replays_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let stale_test = || test(stale_program(), once_each(2), folder.path());
    let Err(Problem::Violated { failure, saved, .. }) = stale_test().try_run() else {
        panic!("the stale read is not found");
    };
    assert_eq!(failure.replay.engine, Engine::Rc11);
    assert!(matches!(failure.fault, Fault::Inconsistent(_)) && failure.trace.needs_weak_memory);

    let Err(Problem::Violated { failure: again, .. }) = stale_test().try_replay(saved.unwrap())
    else {
        panic!("the replay does not fail");
    };
    assert_eq!(again.fault, failure.fault);
    assert_eq!(again.trace, failure.trace);

    // A schedule that no longer fits is searched again, which could find the same fault.
    let trial = Trial::saved(Arc::new(stale_program()), &failure.replay).unwrap();
    assert!(!trial.replay(&failure.replay, &Effort::quick(0)).unwrap().diverged);
}
