//! A failure is cut down to what it needs.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_history::Engine::Shuttle;
use linpoint_spec::CounterOp;

use crate::harness::{Shared, load_then_store, quick, trial_of};

#[test]
fn a_failure_is_shrunk_to_the_fewest_threads_calls_and_switches() {
    /// The steps on the flag give a schedule places for switches that the failure does not need.
    fn loses_updates(shared: &Shared, amount: i128) -> i128 {
        shared.flag.fetch_not(SeqCst);
        let old = load_then_store(shared, amount);
        shared.flag.fetch_not(SeqCst);
        old
    }
    let two_adds = || vec![CounterOp::Add(1); 2];
    let scenario = Scenario::new("", vec![two_adds(); 3]).after(two_adds()).then(two_adds());
    let trial = trial_of(loses_updates, scenario);

    let failure = trial.run(Shuttle, &quick()).unwrap().failure.unwrap();
    let shrunk = trial.shrink(failure, &quick()).replay;

    let calls_of_each_thread: Vec<_> = shrunk.scenario.threads.iter().map(Vec::len).collect();
    assert_eq!(calls_of_each_thread, [1, 1]);
    assert!(shrunk.scenario.setup.is_empty());
    assert!(shrunk.scenario.finally.is_empty());

    // One thread begins, the other makes its whole call, and the first finishes.
    let schedule = shrunk.schedule.unwrap();
    let unbroken_runs = schedule.chunk_by(|turn, next| turn == next);
    assert_eq!(unbroken_runs.count(), 3);
}
