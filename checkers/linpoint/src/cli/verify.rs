use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use linpoint_decide::Verdict;
use linpoint_explore::{Failure, Outcome};
use linpoint_history::{Budget, Engine, Source, replace_file, save_in};
use linpoint_report::{Check, ScenarioRow, Style, Summary, junit, matrix_page};
use linpoint_suite::gate::{self, Finding, Gate, Options, Shard, Tier};

use super::history_file::ModelArgs;
use super::view::View;
use super::violation::{DEFAULT_FOLDER, report};
use super::{Error, Output, Status, one_of, subject};

type Render = fn(&Summary<'_>) -> String;

static STOP: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub(super) struct Args {
    /// Subjects that must hold. With none, all containers and protocols must, and every exhibit must be caught
    #[arg(value_name = "SUBJECT")]
    subjects: Vec<String>,
    /// How thorough to be
    #[arg(long, default_value = "quick", value_parser = one_of(&[Tier::Quick, Tier::Full], tier_name))]
    tier: Tier,
    /// Use only this engine; may be repeated
    #[arg(long = "engine", value_name = "ENGINE", value_parser = one_of(Engine::ALL, Engine::name))]
    engines: Vec<Engine>,
    /// The seed of the random scenarios and schedules
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run only part i of n, counted from 1
    #[arg(long, value_name = "i/n", value_parser = parse_shard)]
    shard: Option<Shard>,
    /// How many scenarios to run at a time [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Write a JUnit report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a summary in Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write a page for each violation, and index.html with a matrix of each container's operations
    #[arg(long, value_name = "DIR")]
    html: Option<PathBuf>,
    /// Stop at the first violation
    #[arg(long)]
    fail_fast: bool,
    /// The folder for saved violations [default: linpoint-failures]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn tier_name(tier: Tier) -> &'static str {
    if tier == Tier::Full { "full" } else { "quick" }
}

fn parse_shard(text: &str) -> Result<Shard, &'static str> {
    let shard = text
        .split_once('/')
        .and_then(|(number, count)| Shard::new(number.parse().ok()?, count.parse().ok()?));
    shard.ok_or("expected i/n with i from 1 to n, such as 2/4")
}

fn plan(args: &Args) -> Result<Gate, Error> {
    let mut options = Options::default();
    for name in &args.subjects {
        let entry = subject(name)?;
        if options.subjects.iter().all(|other| other.name != entry.name) {
            options.subjects.push(entry);
        }
    }
    (options.tier, options.engines, options.seed) = (args.tier, args.engines.clone(), args.seed);
    (options.shard, options.workers) = (args.shard, args.jobs);
    let gate = Gate::plan(&options);
    gate.unrunnable
        .first()
        .map(|entry| entry.name)
        .map_or(Ok(gate), |name| Err(Error::Unrunnable(name)))
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let gate = plan(args)?;
    if gate.is_empty() {
        output.warn("this shard has no scenarios");
    }
    let bar = output.start(gate.len());
    let mut run = Run { args, output, rows: Vec::new(), status: Status::DONE };
    // The first signal lets the scenarios in progress end, so that what was found is written.
    let on_signal = || {
        if STOP.swap(true, Relaxed) {
            std::process::exit(130)
        }
    };
    if let Err(error) = ctrlc::set_handler(on_signal) {
        run.output.warn(format_args!("an interrupted run will write no reports: {error}"));
    }
    gate.run(&STOP, |findings| {
        for finding in findings {
            bar.set_message(format!("{} under {}", finding.entry.name, finding.engine));
            run.take(finding);
        }
        bar.inc(1);
    });
    let Run { mut rows, status, .. } = run;
    if bar.position() < gate.len() as u64 {
        let mut row = ScenarioRow::new("the rest", "not run", Engine::Shuttle, Verdict::Unknown);
        row.reason =
            Some(format!("the run was stopped after {} of {} parts", bar.position(), gate.len()));
        output.warn(row.reason.as_deref().unwrap_or_default());
        rows.push(row);
    }
    let summary = Summary::new(&rows);
    output.text(summary.text(&output.style));
    if !args.subjects.is_empty() && rows.iter().any(|row| row.check == Check::Paths) {
        output.text(format_args!("\nRare paths:\n{}", summary.paths_text(&output.style)));
    }
    output.text(format_args!("\nThe gate: {}", output.style.verdict(summary.verdict())));
    let index = args
        .html
        .as_ref()
        .map(|folder| (std::fs::create_dir_all(folder), folder.join("index.html")).1);
    let reports: [(_, Render); 3] = [
        (&args.junit, junit),
        (&args.markdown, |summary| summary.markdown()),
        (&index, matrix_page),
    ];
    let write = |(path, make): (&Option<PathBuf>, Render)| {
        let path = path.as_ref()?;
        replace_file(path, make(&summary).as_bytes())
            .err()
            .map(|error| output.error(&Error::writing(path)(error)))
    };
    Ok(reports
        .into_iter()
        .filter_map(write)
        .fold(status.max(Status::Verdict(summary.verdict())), Status::max))
}

struct Run<'a> {
    args: &'a Args,
    output: &'a mut Output,
    rows: Vec<ScenarioRow>,
    status: Status,
}

impl Run<'_> {
    fn take(&mut self, finding: Finding) {
        let subject = finding.entry.name;
        let mut row =
            ScenarioRow::new(subject, &finding.scenario, finding.engine, Verdict::Unknown);
        (row.must_be_caught, row.time) = (finding.must_be_caught, finding.time);
        row.pair = finding.pair.map(|pair| pair.map(String::from));
        row.check = match finding.check {
            gate::Check::Progress => Check::Progress,
            gate::Check::Paths => Check::Paths,
            _ => Check::Scenario,
        };
        if !finding.unreached.is_empty() {
            let paths: Vec<_> =
                finding.unreached.iter().map(|path| format!("\"{path}\"")).collect();
            (row.verdict, row.reason) = (
                Verdict::Violated,
                Some(format!("no execution took the path {}", paths.join(" or "))),
            );
        }
        match finding.outcome {
            Ok(outcome) => self.fill_in(&mut row, &outcome),
            Err(error) => {
                row.reason = Some(error.to_string());
                self.status = self.output.error(&Error::Run { subject, error });
            }
        }
        if self.args.fail_fast && row.verdict == Verdict::Violated && !row.must_be_caught {
            STOP.store(true, Relaxed);
        }
        self.output.row(&row);
        self.rows.push(row);
    }

    /// Gives the page's file name.
    fn write_page(
        &mut self,
        folder: &Path,
        title: &str,
        failure: &Failure,
    ) -> Result<String, Error> {
        let view = View {
            title,
            consistency: None,
            budget: Budget::default(),
            steps: Some(&failure.trace),
        };
        let html =
            ModelArgs::default().run_on(Source::open(&failure.file[..])?, view, self.output)?;
        let path =
            save_in(folder, title, "html", html.as_bytes()).map_err(Error::writing(folder))?;
        Ok(path.file_name().unwrap_or_default().to_string_lossy().into_owned())
    }

    fn fill_in(&mut self, row: &mut ScenarioRow, outcome: &Outcome) {
        if row.reason.is_none() {
            (row.verdict, row.reason) = (outcome.verdict(), outcome.reason());
        }
        (row.executions, row.histories) = (outcome.executions, outcome.histories);
        (row.exhausted, row.preemption_bound) = (outcome.exhausted, outcome.preemption_bound);
        row.paths = outcome.paths.iter().map(|(path, count)| (path.to_string(), *count)).collect();
        let title = format!("{} {} {}", row.subject, row.engine, row.scenario);
        if let Some((folder, failure)) = self.args.html.as_ref().zip(outcome.failure.as_ref()) {
            row.page = self
                .write_page(folder, &title, failure)
                .map_err(|error| self.status = self.output.error(&error))
                .ok();
        }
        // A run that passes leaves no files behind unless it is asked to.
        if let Some(failure) =
            outcome.failure.as_ref().filter(|_| !row.must_be_caught || self.args.out.is_some())
        {
            let folder = self.args.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
            match save_in(folder, &title, "jsonl", &failure.file) {
                Ok(path) => row.saved = Some(path.to_string_lossy().into_owned()),
                Err(error) => self.status = self.output.error(&Error::writing(folder)(error)),
            }
        }
        if row.verdict == Verdict::Holds || (row.must_be_caught && row.verdict == Verdict::Violated)
        {
            return;
        }
        row.report = Some(report(row, outcome.failure.as_ref(), &Style::default()));
        // One violation of a subject is shown whole, and its others in brief.
        let is_first = !self
            .rows
            .iter()
            .any(|other| other.subject == row.subject && other.verdict == Verdict::Violated);
        let style = self.output.style;
        self.output.text(report(row, outcome.failure.as_ref().filter(|_| is_first), &style));
        self.output.text("");
    }
}
