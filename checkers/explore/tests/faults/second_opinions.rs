//! What becomes of a fault that loom reports.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use linpoint_decide::Verdict;
use linpoint_explore::Outcome;
use linpoint_explore::plan::{Allowance, Planner, Profile};
use linpoint_history::Engine;
use linpoint_spec::CounterOp;

use crate::harness::{Add, TestCounter, add_atomically, load_then_store, one_add_each};

const FINAL_AMOUNT: i128 = 5;

fn planned_under_loom(add: Add) -> Outcome {
    let mut profile = Profile::default();
    profile.derives_scenarios = false;
    profile.scenarios.push(one_add_each(&[1, 2]).then(vec![CounterOp::Add(FINAL_AMOUNT)]));
    let planner = Planner::new("counter", Arc::new(TestCounter(add)), None, profile);
    let runs = planner.runs(&Allowance::quick(0));
    runs.iter().find(|run| run.engine == Engine::Loom).unwrap().execute().unwrap()
}

#[test]
fn a_fault_that_rc11_finds_too_is_a_violation() {
    assert_eq!(planned_under_loom(load_then_store).verdict(), Verdict::Violated);
}

#[test]
fn a_fault_that_rc11_rules_out_gives_no_verdict_and_names_both_engines() {
    // loom runs first, so only it meets the wrong result.
    static IS_FIRST: AtomicBool = AtomicBool::new(true);
    let outcome = planned_under_loom(|shared, amount| {
        let old = add_atomically(shared, amount);
        old + i128::from(amount == FINAL_AMOUNT && IS_FIRST.swap(false, SeqCst))
    });
    assert_eq!(outcome.verdict(), Verdict::Unknown);
    let reason = outcome.reason().unwrap();
    assert!(reason.contains("loom") && reason.contains("rc11"), "{reason}");
}
