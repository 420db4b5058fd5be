use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use linpoint_decide::Verdict;
use linpoint_explore::{Failure, Outcome};
use linpoint_history::{Engine, save_in};
use linpoint_report::{ScenarioRow, Style, Summary, Unfold, execution_text, junit};
use linpoint_suite::gate::{Finding, Gate, Options, Shard, Tier};

use super::{Error, Output, Status, one_of, subject};

const DEFAULT_FOLDER: &str = "linpoint-failures";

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
    /// The folder for saved violations [default: linpoint-failures]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn tier_name(tier: Tier) -> &'static str {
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
    gate.run(|findings| {
        for finding in findings {
            bar.set_message(format!("{} under {}", finding.entry.name, finding.engine));
            run.take(finding);
        }
        bar.inc(1);
    });
    let Run { rows, status, .. } = run;
    let summary = Summary::new(&rows);
    output.text(summary.text(&output.style));
    output.text(format_args!("\nThe gate: {}", output.style.verdict(summary.verdict())));
    if let Some(path) = &args.junit {
        linpoint_history::replace_file(path, junit(&summary).as_bytes())
            .map_err(Error::writing(path))?;
    }
    Ok(status.max(Status::Verdict(summary.verdict())))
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
        match finding.outcome {
            Ok(outcome) => self.fill_in(&mut row, &outcome),
            Err(error) => {
                row.reason = Some(error.to_string());
                self.status = self.output.error(&Error::Run { subject, error });
            }
        }
        self.output.row(&row);
        self.rows.push(row);
    }

    fn fill_in(&mut self, row: &mut ScenarioRow, outcome: &Outcome) {
        (row.verdict, row.reason) = (outcome.verdict(), outcome.reason());
        (row.executions, row.histories) = (outcome.executions, outcome.histories);
        (row.exhausted, row.preemption_bound) = (outcome.exhausted, outcome.preemption_bound);
        row.paths = outcome.paths.iter().map(|(path, count)| (path.to_string(), *count)).collect();
        // A run that passes leaves no files behind unless it is asked to.
        if let Some(failure) =
            outcome.failure.as_ref().filter(|_| !row.must_be_caught || self.args.out.is_some())
        {
            let folder = self.args.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
            match save_in(
                folder,
                &format!("{} {} {}", row.subject, row.engine, row.scenario),
                "jsonl",
                &failure.file,
            ) {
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
        self.output
            .text(report(row, outcome.failure.as_ref().filter(|_| is_first), &style) + " \n");
    }
}

fn report(row: &ScenarioRow, failure: Option<&Failure>, style: &Style) -> String {
    let reason = linpoint_history::Printable(row.reason.as_deref().unwrap_or_default());
    let mut text = style.paragraph(&format!(
        "{} under {}: {}: {reason}",
        row.subject,
        row.engine,
        style.verdict(row.verdict)
    )) + "\n";
    text += &(style.paragraph(&format!("Scenario: {}", row.scenario)) + "\n");
    if let Some(failure) = failure {
        text += &format!("\n{}\n", execution_text(&failure.trace, Unfold::Interrupted, style));
    }
    if let Some(path) = &row.saved {
        text += &format!("Replay it with: linpoint replay {}\n", shell_word(path));
    }
    text
}

/// The path as a shell must be given it.
pub(super) fn shell_word(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    let is_plain = path.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
    if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) }
}
