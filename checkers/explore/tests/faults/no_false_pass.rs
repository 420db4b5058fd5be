//! Searches that show nothing, and so must not end in a pass.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use linpoint_explore::{Error, Inconclusive};
use linpoint_history::Engine::Shuttle;

use crate::harness::{
    SYSTEMATIC_ENGINES, add_atomically, one_add_each, quick, run, trial, trial_of,
};

#[test]
fn a_subject_that_the_engines_cannot_see_into_is_refused() {
    // The results are right, since nothing is added, but no checked type is used.
    let trial = trial_of(|_, _| 0, one_add_each(&[0, 0]));
    for engine in SYSTEMATIC_ENGINES {
        assert!(matches!(trial.run(engine, &quick()), Err(Error::NotInstrumented(_))));
    }
}

#[test]
fn a_subject_that_is_not_deterministic_gets_no_pass() {
    const CALLS_IN_AN_EXECUTION: usize = 2;
    const EXTRA_STEPS: usize = 5;
    /// This is no checked atomic, so it keeps its value from one execution to the next.
    static CALLS: AtomicUsize = AtomicUsize::new(0);

    let outcome = run(Shuttle, |shared, amount| {
        let is_first_execution = CALLS.fetch_add(1, Relaxed) < CALLS_IN_AN_EXECUTION;
        if is_first_execution {
            for _ in 0..EXTRA_STEPS {
                shared.flag.fetch_not(SeqCst);
            }
        }
        add_atomically(shared, amount)
    });
    assert_eq!(outcome.inconclusive, Some(Inconclusive::Nondeterministic));
}

#[test]
fn a_budget_that_runs_out_is_no_pass() {
    let mut effort = quick();
    for search in [&mut effort.rc11, &mut effort.shuttle, &mut effort.loom] {
        search.unbounded = 1;
        search.for_least_bound = 1;
    }
    for engine in SYSTEMATIC_ENGINES {
        let outcome = trial(add_atomically).run(engine, &effort).unwrap();
        assert_eq!(outcome.inconclusive, Some(Inconclusive::Executions(1)), "{engine}");
    }
}
