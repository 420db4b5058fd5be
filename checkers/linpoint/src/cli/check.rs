use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use linpoint_decide::{Algorithm, Decidable, Decider, Finding, Verdict};
use linpoint_history::{Budget, Cause, Consistency, Printable, Source};
use linpoint_report::CheckRow;

use super::history_file::{ModelArgs, Task};
use super::{Error, Output, Status, one_of};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Histories in any known format; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    /// The condition, in place of the one in the file's header [default: linearizable]
    #[arg(long, ignore_case = true, value_parser = one_of(Consistency::ALL, Consistency::name))]
    consistency: Option<Consistency>,
    /// The method
    #[arg(long, value_enum, ignore_case = true, default_value_t = Method::Auto)]
    algorithm: Method,
    #[command(flatten)]
    budget: BudgetArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// The model's monitor where it applies, and otherwise the search
    Auto,
    /// The general search
    Search,
    /// stateright's tester, as a second opinion on a short history
    Stateright,
}

#[derive(clap::Args)]
pub(super) struct BudgetArgs {
    /// The time for each file, after which the verdict is unknown
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    timeout: Duration,
    /// The memory for each file, beyond which the verdict is unknown
    #[arg(long, value_name = "MIB", default_value_t = Budget::DEFAULT_MIB)]
    memory: usize,
}

impl BudgetArgs {
    /// A budget whose time runs from now.
    pub fn start(&self) -> Budget {
        Budget::default().with_timeout(self.timeout).with_bytes(self.memory.saturating_mul(1 << 20))
    }
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 2.5")
}

/// The verdict is known by now, so a smaller witness is worth only so much more time.
pub(super) fn witness_budget(budget: &Budget, started: Instant) -> Budget {
    budget.within(Duration::from_secs(2) + 5 * started.elapsed())
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let bar = output.start(args.files.len());
    let check = |path: &PathBuf| {
        bar.set_message(Printable(&path.to_string_lossy()).to_string());
        let checked =
            args.model.run(path, Check { args, path, budget: args.budget.start() }, output);
        bar.inc(1);
        checked.map_or_else(|error| output.error(&error), Status::Verdict)
    };
    Ok(args.files.iter().map(check).max().unwrap_or(Status::DONE))
}

struct Check<'a> {
    args: &'a Args,
    path: &'a Path,
    budget: Budget,
}

impl Task for Check<'_> {
    type Done = Verdict;

    fn run<M: Decidable>(
        self,
        model: M,
        source: Source<'_>,
        output: &mut Output,
    ) -> Result<Verdict, Error> {
        let consistency = self.args.consistency.or(source.header().consistency).unwrap_or_default();
        let mut row = CheckRow::new(
            &self.path.to_string_lossy(),
            M::NAME,
            consistency,
            Verdict::Unknown,
            Algorithm::Search,
        );
        let started = Instant::now();
        match source.read(&model, &self.budget) {
            Err(error) if matches!(*error.cause, Cause::Budget(_)) => {
                row.explanation = Some(error.to_string())
            }
            Err(error) => return Err(error.into()),
            Ok(history) => {
                if history.is_empty() {
                    output.warn(format_args!(
                        "{}: the history has no operations, so it holds for want of any",
                        row.file
                    ));
                }
                let decider = Decider::new(consistency).with_budget(self.budget);
                let decision = match self.args.algorithm {
                    Method::Auto => decider.decide(&model, &history),
                    Method::Search => decider.search(&model, &history),
                    Method::Stateright => decider.ask_stateright(&model, &history),
                };
                (row.verdict, row.algorithm, row.operations) =
                    (decision.verdict(), decision.algorithm, history.len());
                match decision.finding {
                    Finding::Holds(_) => {}
                    Finding::Unknown(undecided) => row.explanation = Some(undecided.to_string()),
                    Finding::Violated(violating) => {
                        let witness = decider
                            .with_budget(witness_budget(&self.budget, started))
                            .witness(&model, &history, &violating);
                        row.witness = witness
                            .operations
                            .iter()
                            .map(|&index| history.operations()[index].line)
                            .collect();
                        row.explanation = Some(witness.explanation);
                    }
                }
            }
        }
        output.row(&row);
        let verdict = output.style.verdict(row.verdict);
        output.text(format_args!(
            "{}: {verdict} ({} operations, {} {}, by {})",
            Printable(&row.file),
            row.operations,
            consistency.name(),
            row.model,
            row.algorithm
        ));
        if let Some(explanation) = &row.explanation {
            output.text(output.style.paragraph(&format!("  {explanation}")));
        }
        Ok(row.verdict)
    }
}
