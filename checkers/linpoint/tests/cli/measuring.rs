use crate::Desk;

#[test]
fn bench_measures_plots_and_compares() {
    let desk = Desk::new();
    let listed = desk.run("list --json").rows();
    let containers = listed
        .iter()
        .filter(|row| row["kind"] == "container")
        .map(|row| row["name"].as_str().unwrap());
    let names: Vec<_> =
        containers.filter(|name| !name.contains("-cas-") && !name.contains("-faa-")).collect();
    let ran = desk
        .run(&format!("bench {} --seconds 0.02 --json --svg plot.svg", names.join(" ")))
        .exits(0);
    assert_eq!(ran.rows().len(), names.len());
    for row in ran.rows() {
        assert!(
            row["metrics"]["operations"].as_u64() > Some(0)
                && row["shares"].as_array().unwrap().len() == 2,
            "{row}"
        );
        assert!(
            row["counters_refused"].is_null() != row["counters"].as_array().unwrap().is_empty(),
            "{row}"
        );
    }
    assert!(desk.read("plot.svg").contains("stack pairs"));
    desk.write("before", &ran.stdout);
    let rows = desk.run("bench stack --threads 1,2 --seconds 0.02 --think exponential:50 --backoff adaptive --baseline before --json").exits(0).rows();
    assert!(
        rows[0]["failed"] == 0
            && rows[0]["baseline_ratio"].is_null()
            && rows[1]["baseline_ratio"].is_f64()
    );
    desk.run("bench stack --baseline plot.svg").refuses("not the output of `bench --json`");
    desk.run("bench stack --workload shifts").refuses("it has pairs, roles");
    desk.run("bench stack --threads 0").refuses("number of threads");
    desk.run("bench stack --seconds 0").refuses("at least a millisecond");
    desk.run("bench stack --backoff constant:5000").refuses("at most 1024");
    let alone = desk.run("bench k-fifo-queue --threads 1 --seconds 0.02 --json").exits(0).rows();
    assert_eq!(alone[0]["limit_value"], 0.0);
    let idle = desk.run("bench hash-table --seconds 0.01 --backoff spaced:1 --baseline before");
    assert!(idle.stderr.contains("no use for") && idle.stderr.contains("back-off None"));
    desk.run("bench stack-aba").refuses("has no workloads");
}

#[test]
fn predict_sweeps_and_refuses_impossible_times() {
    let desk = Desk::new();
    let rows = desk
        .run("predict --threads 1 --cc 1 --rc 2 --cw 3 --pw 4 --sweep-to 94 --points 2 --json")
        .exits(0)
        .rows();
    for (row, period) in rows.iter().zip([10.0, 100.0]) {
        assert!(
            ["average", "markov", "upper_bound"].iter().all(|key| (row[key].as_f64().unwrap()
                * period
                - 1.0)
                .abs()
                < 1e-9),
            "{row}"
        );
    }
    let crowded = desk.run("predict --threads 16 --cc 1 --rc 1 --cw 1 --pw 1 --json").rows();
    let [peak, backoff] = ["peak_pw", "backoff"].map(|key| crowded[0][key].as_f64().unwrap());
    assert!(backoff > 1.0 && backoff == peak - 1.0);
    desk.run("predict --threads 300 --cc 1 --rc 1 --cw 1 --pw 1 --simulate").refuses("at most 256");
    for bad in ["0", "-1", "nan", "inf"] {
        desk.run(&format!("predict --threads 2 --cc {bad} --rc 1 --cw 1 --pw 1"))
            .refuses("cc must be a positive, finite number");
    }
}
