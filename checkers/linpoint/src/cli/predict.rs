use std::time::Duration;

use linpoint_measure::predict::{Estimate, Latencies, Peak, RetryLoop, measure_latencies};
use linpoint_report::plain_table;
use serde_json::json;

use super::{Error, Output, Status};

const MOST_SIMULATED: usize = 256;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Args {
    /// The number of threads
    #[arg(long, value_name = "P")]
    threads: usize,
    /// The time of a compare-and-swap on a line that another core has
    #[arg(long, value_name = "X", required_unless_present = "measure")]
    cc: Option<f64>,
    /// The time of a read of such a line
    #[arg(long, value_name = "X", required_unless_present = "measure")]
    rc: Option<f64>,
    /// The work within one retry
    #[arg(long, value_name = "X")]
    cw: f64,
    /// The mean work between two operations
    #[arg(long, value_name = "X")]
    pw: f64,
    /// Sweep pw up to this, in even ratios
    #[arg(long, value_name = "X")]
    sweep_to: Option<f64>,
    /// The number of points in the sweep
    #[arg(long, value_name = "N", default_value_t = 12, requires = "sweep_to", value_parser = clap::value_parser!(u16).range(2..))]
    points: u16,
    /// Measure cc and rc on this machine. All times are then nanoseconds
    #[arg(long, conflicts_with_all = ["cc", "rc"])]
    measure: bool,
    /// Also simulate the loop
    #[arg(long)]
    simulate: bool,
    /// Also run the loop on real threads
    #[arg(long, requires = "measure", conflicts_with_all = ["cc", "rc"])]
    run: bool,
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let with = |(cc, rc), pw| RetryLoop::new(args.threads, cc, rc, args.cw, pw);
    for pw in [args.pw].into_iter().chain(args.sweep_to) {
        with((1.0, 1.0), pw)?;
    }
    if args.simulate && args.threads > MOST_SIMULATED {
        return Err(Error::Usage(format!("--simulate takes at most {MOST_SIMULATED} threads")));
    }
    let (cc, rc, pause) = match args.cc.zip(args.rc) {
        Some((cc, rc)) => (cc, rc, None),
        None => {
            let Latencies { cc, rc, pause, .. } = measure_latencies()?;
            output.text(format_args!(
                "Measured: cc = {cc:.1} ns, rc = {rc:.1} ns, a pause = {pause:.1} ns."
            ));
            (cc, rc, Some(pause))
        }
    };
    let peak = with((cc, rc), args.pw)?.peak();
    // The simulation's cost for each success grows with the square of the threads.
    let successes = (200_000_000 / (args.threads as u64).pow(2)).min(50_000);
    let points = if args.sweep_to.is_some() { args.points } else { 1 };
    let (bar, mut table) = (output.start(points.into()), Vec::new());
    for point in 0..points {
        let pw = args.sweep_to.map_or(args.pw, |last| {
            args.pw * (last / args.pw).powf(f64::from(point) / f64::from(points - 1))
        });
        let retry_loop = with((cc, rc), pw)?;
        let mut estimates: Vec<(&str, Estimate)> =
            vec![("average", retry_loop.average()), ("markov", retry_loop.markov())];
        estimates.extend(args.simulate.then(|| ("simulated", retry_loop.simulate(successes, 0))));
        estimates.extend(
            args.run
                .then(|| retry_loop.run(Duration::from_millis(300)))
                .transpose()?
                .map(|real| ("real", real)),
        );
        let mut row = json!({ "threads": args.threads, "cc": cc, "rc": rc, "cw": args.cw, "pw": pw, "upper_bound": retry_loop.upper_bound() });
        (row["peak_pw"], row["peak_failures"]) = (peak.pw.into(), peak.estimate.failures.into());
        row["backoff"] = (peak.pw - pw).max(0.0).into();
        let (mut headings, mut cells) = (
            vec!["pw".to_owned(), "upper bound".to_owned()],
            vec![figure(pw), figure(retry_loop.upper_bound())],
        );
        for (name, estimate) in estimates {
            (row[name], row[format!("{name}_failures")]) =
                (estimate.throughput.into(), estimate.failures.into());
            headings.push(name.to_owned());
            cells.push(format!("{} ({:.2})", figure(estimate.throughput), estimate.failures));
        }
        output.row(&row);
        table.extend(table.is_empty().then_some(headings).into_iter().chain([cells]));
        bar.inc(1);
    }
    output.text(plain_table(&table));
    output.text(
        "\nOperations in one unit of time, and in brackets the failed retries for each success.",
    );
    output.text(output.style.paragraph(&advice(&peak, pause)));
    Ok(Status::DONE)
}

fn advice(peak: &Peak, pause: Option<f64>) -> String {
    let Estimate { throughput, failures, .. } = peak.estimate;
    let (pw, throughput) = (figure(peak.pw), figure(throughput));
    let top = format!("The Markov model peaks at pw = {pw}, with {throughput} ({failures:.2}).");
    if peak.backoff == 0.0 {
        return format!("{top} The loop is beyond that, so no back-off helps.");
    }
    let spaced = pause.map(|pause| format!("spaced:{:.0} or ", peak.backoff / pause));
    format!(
        "{top} To get there, wait {} after each operation: --backoff {}steered:{:.0} in `bench`.",
        figure(peak.backoff),
        spaced.unwrap_or_default(),
        100.0 * failures
    )
}

/// Four significant digits.
fn figure(number: f64) -> String {
    if (1e-5..1e7).contains(&number) {
        format!("{number:.*}", (3.0 - number.log10().floor()).max(0.0) as usize)
    } else {
        format!("{number:.3e}")
    }
}
