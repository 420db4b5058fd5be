//! The models against each other, the simulation, and cases that can be worked out by hand.

use linpoint_measure::predict::RetryLoop;

#[test]
fn one_thread_never_fails() {
    let alone = RetryLoop::new(1, 2.0, 3.0, 5.0, 10.0).unwrap();
    for estimate in [alone.average(), alone.markov(), alone.simulate(100_000, 1)] {
        assert!(
            (estimate.throughput * 20.0 - 1.0).abs() < 0.01 && estimate.failures == 0.0,
            "{estimate:?}"
        );
    }
}

#[test]
fn both_models_stay_near_the_simulation_and_below_the_bound() {
    for threads in [2, 8, 64] {
        for (cw, pw) in [0.5, 4.0, 20.0]
            .into_iter()
            .flat_map(|cw| [1.0, 30.0, 300.0, 10_000.0].map(|pw| (cw, pw)))
        {
            let retry_loop = RetryLoop::new(threads, 1.0, 1.0, cw, pw).unwrap();
            let simulated = retry_loop.simulate(4_000, 1).throughput;
            for (estimate, tolerance) in [(retry_loop.markov(), 1.5), (retry_loop.average(), 6.0)] {
                let ratio = estimate.throughput / simulated;
                assert!((1.0 / tolerance..tolerance).contains(&ratio), "{retry_loop:?}: {ratio}");
                assert!(
                    estimate.throughput <= retry_loop.upper_bound() * (1.0 + 1e-9),
                    "{retry_loop:?}"
                );
            }
        }
    }
}

/// With two threads and no parallel work to speak of, every period is a failed swap, the critical
/// work rounded up to whole swaps, and a successful swap.
#[test]
fn the_markov_model_gives_the_period_that_can_be_worked_out_by_hand() {
    let estimate = RetryLoop::new(2, 2.0, 2.0, 1.0, 1e-9).unwrap().markov();
    assert!(
        (estimate.throughput - 1.0 / 6.0).abs() < 1e-9 && estimate.failures == 1.0,
        "{estimate:?}"
    );
}

#[test]
fn extreme_times_give_numbers_and_bad_ones_errors() {
    for (threads, short, long) in
        [(2, 1e-100, 1e100), (512, 1e-9, 1e9), (512, 1e9, 1e-9), (3, 1e100, 1e-100)]
    {
        let retry_loop = RetryLoop::new(threads, short, short, short, long).unwrap();
        assert!(
            [retry_loop.average(), retry_loop.markov()]
                .iter()
                .all(|estimate| estimate.throughput.is_normal() && estimate.failures >= 0.0),
            "{retry_loop:?}"
        );
    }
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(
            RetryLoop::new(2, 1.0, 1.0, bad, 1.0)
                .unwrap_err()
                .to_string()
                .starts_with("cw must be")
        );
    }
    assert!(RetryLoop::new(0, 1.0, 1.0, 1.0, 1.0).is_err());
}

#[test]
fn the_recommended_back_off_raises_the_simulated_throughput() {
    let with = |pw| RetryLoop::new(16, 1.0, 1.0, 0.5, pw).unwrap();
    let peak = with(1.0).peak();
    for pw in (0..80).map(|step| 1.1f64.powi(step)) {
        assert!(with(pw).markov().throughput <= 1.0001 * peak.estimate.throughput, "{pw}");
    }
    let [before, after] =
        [1.0, 1.0 + peak.backoff].map(|pw| with(pw).simulate(4_000, 1).throughput);
    assert!(after > 1.1 * before, "{before} and {after}");
    assert_eq!(with(10.0 * peak.pw).peak().backoff, 0.0);
}
