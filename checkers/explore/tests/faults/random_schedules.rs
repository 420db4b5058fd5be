//! Faults that lie beyond the bounded search, and that one kind of random schedule finds.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_decide::Verdict;
use linpoint_explore::{Effort, Fault};
use linpoint_history::Engine::Shuttle;

use crate::harness::{
    Shared, add_atomically, fault_of, one_add_each, quick, take_steps, trial, trial_of,
};

/// The quick effort, with the systematic search held to its least bound on preemptions.
fn shallow() -> Effort {
    let mut effort = quick();
    effort.shuttle.unbounded = 0;
    effort.shuttle.for_deeper_bounds = 0;
    effort
}

#[test]
fn lockstep_schedules_find_a_livelock() {
    /// Each thread tries again whenever the other has overwritten its mark.
    fn add_once_undisturbed(shared: &Shared, amount: i128) -> i128 {
        let own_mark = amount as usize;
        loop {
            shared.stage.store(own_mark, SeqCst);
            if shared.stage.load(SeqCst) == own_mark {
                return add_atomically(shared, amount);
            }
        }
    }
    let trial = trial(add_once_undisturbed);

    let mut without_lockstep = shallow();
    without_lockstep.lockstep_schedules = 0;
    assert_eq!(trial.run(Shuttle, &without_lockstep).unwrap().verdict(), Verdict::Holds);

    let with_lockstep = trial.run(Shuttle, &shallow()).unwrap();
    assert!(matches!(fault_of(with_lockstep), Fault::EndlessLoop(_)));
}

/// Two threads must each be stalled at one place among thirty, while a long third one runs.
#[test]
fn stalling_schedules_find_one_coincidence_on_top_of_another() {
    const LAST_STAGE: usize = 3;
    const SCHEDULES: u64 = 1_000;

    /// The thread that adds `n` moves from stage `n - 1` to `n`, and in its next step back to 0.
    fn needs_two_stalls(shared: &Shared, amount: i128) -> i128 {
        let stage = amount as usize;
        let padding = if stage == LAST_STAGE { 150 } else { 15 };
        take_steps(shared, padding);
        if shared.stage.compare_exchange(stage - 1, stage, SeqCst, SeqCst).is_ok() {
            assert_ne!(stage, LAST_STAGE, "two threads were stalled");
            shared.stage.store(0, SeqCst);
        }
        take_steps(shared, padding);
        add_atomically(shared, amount)
    }
    let trial = trial_of(needs_two_stalls, one_add_each(&[3, 1, 2]));

    let mut only_pct = shallow();
    only_pct.random_schedules = SCHEDULES;
    only_pct.stalling_schedules = 0;
    assert_eq!(trial.run(Shuttle, &only_pct).unwrap().verdict(), Verdict::Holds);

    let mut only_stalls = shallow();
    only_stalls.random_schedules = 0;
    only_stalls.stalling_schedules = SCHEDULES;
    assert_eq!(trial.run(Shuttle, &only_stalls).unwrap().verdict(), Verdict::Violated);
}
