use std::path::{Path, PathBuf};
use std::time::Duration;

use linpoint_containers::Backoff;
use linpoint_history::{ReadError, replace_file};
use linpoint_measure::bench::{Bench, Counts, Measurement, Think, Workload, plot, workloads};
use linpoint_report::plain_table;

use super::check::parse_seconds;
use super::{Error, Output, Status, one_of, subject};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The containers
    #[arg(value_name = "SUBJECT", required = true)]
    subjects: Vec<String>,
    /// The workloads [default: each container's usual one]
    #[arg(long = "workload", value_name = "NAME", value_delimiter = ',', value_parser = one_of(Workload::ALL, Workload::name))]
    workloads: Vec<Workload>,
    /// The numbers of threads
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "2")]
    threads: Vec<usize>,
    /// The time for each run
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = parse_seconds)]
    seconds: Duration,
    /// Nanoseconds of work between two operations: N, or exponential:N
    #[arg(long, value_name = "TIME", default_value = "0", value_parser = parse_think)]
    think: Think,
    /// Pauses after a failed attempt: none, adaptive, constant:N, linear:N or exponential:N.
    /// Or after every operation: spaced:N, or steered:N for N failures in a hundred operations
    #[arg(long, value_name = "KIND", default_value = "none", value_parser = parse_backoff)]
    backoff: Backoff,
    /// Free memory about so many blocks at a time, after operations and in place of backing off
    #[arg(long, value_name = "N", default_value_t = 0)]
    reclaim_quantum: usize,
    /// Sample the hardware counters this often
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    interval: Option<Duration>,
    /// Plot throughput against threads
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Compare with a run that --json printed
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
}

fn parse_think(text: &str) -> Result<Think, &'static str> {
    let think = match text.split_once(':').unwrap_or(("constant", text)) {
        ("constant", time) => time.parse().ok().map(Think::Constant),
        ("exponential", mean) => mean.parse().ok().map(Think::Exponential),
        _ => None,
    };
    think.ok_or("expected nanoseconds, such as 200 or exponential:200")
}

fn parse_backoff(text: &str) -> Result<Backoff, &'static str> {
    let (kind, pauses) =
        text.split_once(':').map_or((text, None), |(kind, pauses)| (kind, Some(pauses.parse())));
    match (kind, pauses) {
        ("none", None) => Ok(Backoff::None),
        ("adaptive", None) => Ok(Backoff::Adaptive),
        ("steered", Some(Ok(rate))) => Ok(Backoff::Steered(rate)),
        (_, Some(Ok(pauses))) if pauses > Backoff::LONGEST => Err("a wait has at most 1024 pauses"),
        ("spaced", Some(Ok(pauses))) => Ok(Backoff::Spaced(pauses)),
        ("constant", Some(Ok(pauses))) => Ok(Backoff::Constant(pauses)),
        ("linear", Some(Ok(pauses))) => Ok(Backoff::Linear(pauses)),
        ("exponential", Some(Ok(pauses))) => Ok(Backoff::Exponential(pauses)),
        _ => Err(
            "expected none, adaptive, constant:N, linear:N, exponential:N, spaced:N or steered:N",
        ),
    }
}

fn read_baseline(path: &Path) -> Result<Vec<Measurement>, Error> {
    let text = std::fs::read_to_string(path).map_err(ReadError::from)?;
    let runs: Result<_, _> = serde_json::Deserializer::from_str(&text).into_iter().collect();
    runs.map_err(|error| Error::Usage(format!("this is not the output of `bench --json`: {error}")))
}

fn plan(args: &Args) -> Result<Vec<Bench>, Error> {
    let mut plan = Vec::new();
    for name in &args.subjects {
        let usual = &workloads(subject(name)?.name)?[..1];
        for &workload in if args.workloads.is_empty() { usual } else { &args.workloads } {
            for &threads in &args.threads {
                let mut bench = Bench::new(name, workload, threads);
                (bench.time, bench.think, bench.interval) =
                    (args.seconds, args.think, args.interval);
                (bench.settings.backoff, bench.settings.reclaim_quantum) =
                    (args.backoff, args.reclaim_quantum);
                bench.check()?;
                plan.push(bench);
            }
        }
    }
    Ok(plan)
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let baseline = args
        .baseline
        .as_ref()
        .map(|path| read_baseline(path).map_err(|error| error.in_file(path)))
        .transpose()?;
    let (plan, mut runs, mut details) = (plan(args)?, Vec::new(), Vec::new());
    let bar = output.start(plan.len());
    let headings = [
        "subject",
        "workload",
        "threads",
        "Mop/s",
        "succeeded",
        "failed",
        "p50 ns",
        "p99 ns",
        "p99.9 ns",
        "max ns",
    ];
    let mut table = vec![
        headings
            .into_iter()
            .chain(baseline.as_ref().map(|_| "to baseline"))
            .map(str::to_owned)
            .collect::<Vec<_>>(),
    ];
    for bench in plan {
        bar.set_message(bench.subject.clone());
        if bench.has_idle_settings() {
            output.warn(format_args!("{} has no use for this back-off or quantum", bench.subject));
        }
        let run = bench.run()?;
        let is_same = |old: &&Measurement| {
            (&old.subject, &old.workload, old.threads) == (&run.subject, &run.workload, run.threads)
        };
        let old = baseline.iter().flatten().rfind(is_same);
        if let Some(old) = old.filter(|old| old.conditions != run.conditions) {
            output.warn(format_args!("the baseline of {} had {}", run.subject, old.conditions));
        }
        let ratio = old.map(|old| run.useful_throughput() / old.useful_throughput());
        let mut row = serde_json::json!(run);
        row["baseline_ratio"] = ratio.into();
        output.row(&row);
        let mut cells = vec![
            run.subject.clone(),
            run.workload.clone(),
            run.threads.to_string(),
            format!("{:.2}", run.useful_throughput() / 1e6),
        ];
        cells.extend(
            [run.succeeded, run.failed]
                .into_iter()
                .chain(["p50", "p99", "p99.9", "max"].map(|name| run.latency[name]))
                .map(|count| count.to_string()),
        );
        cells.extend(
            baseline
                .as_ref()
                .map(|_| ratio.map_or("not in it".to_owned(), |ratio| format!("{ratio:.2}x"))),
        );
        table.push(cells);
        details.extend(detail_lines(&run));
        runs.push(run);
        bar.inc(1);
    }
    output.text(plain_table(&table));
    details.iter().for_each(|line| output.text(output.style.paragraph(line)));
    if let Some(why) = runs.iter().find_map(|run| run.counters_refused.as_ref()) {
        output.warn(format_args!(
            "there are no hardware counters, because the kernel refused them: {why}"
        ));
    }
    args.svg.iter().try_for_each(|path| {
        replace_file(path, plot(&runs).as_bytes()).map_err(Error::writing(path))
    })?;
    Ok(Status::DONE)
}

fn detail_lines(run: &Measurement) -> Vec<String> {
    let listed = |counts: &Counts| {
        counts.iter().map(|(name, count)| format!("{name}={count}")).collect::<Vec<_>>().join(", ")
    };
    let shares: Vec<_> = run.shares.iter().map(|share| format!("{:.1}%", 100.0 * share)).collect();
    let heading = format!("\n{}, {}, {} threads:", run.subject, run.workload, run.threads);
    let lines = [
        heading,
        format!("  shares: {}", shares.join(", ")),
        format!("  metrics: {}, limit_value={:.4}", listed(&run.metrics), run.limit_value),
    ];
    lines
        .into_iter()
        .chain(run.counters.iter().map(|counts| format!("  counters: {}", listed(counts))))
        .collect()
}
