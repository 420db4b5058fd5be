//! One file for each command.

mod bench;
mod check;
mod convert;
mod error;
mod history_file;
mod learn;
mod list;
mod output;
mod predict;
mod progress;
mod record;
mod replay;
mod verify;
mod view;
mod violation;

use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Parser, Subcommand};
use linpoint_decide::Verdict;
use linpoint_suite::Entry;

use error::Error;
use output::Output;

/// Checks that concurrent structures behave like their sequential models, and that every thread finishes.
#[derive(Parser)]
#[command(
    name = "linpoint",
    version,
    after_help = "Exit status: 0 holds, 1 violated, 2 bad usage or input, 3 unknown."
)]
struct Cli {
    /// Print one JSON object a line
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the subjects and their claims
    List,
    /// Run the gate
    Verify(verify::Args),
    /// Decide saved histories
    Check(check::Args),
    /// Write a history from any known format in format 1
    Convert(convert::Args),
    /// Run a saved execution again on today's code
    Replay(replay::Args),
    /// Freeze and starve threads, to see what progress subjects make
    Progress(progress::Args),
    /// Record a history from real threads
    Record(record::Args),
    /// Write a history as one self-contained page
    View(view::Args),
    /// List or run short lessons
    Learn(learn::Args),
    /// Measure containers under workloads
    Bench(bench::Args),
    /// Predict the throughput of a retry loop
    Predict(predict::Args),
}

/// How a command ended. Over several items, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Verdict(Verdict),
    BadInput,
}

impl Status {
    const DONE: Self = Self::Verdict(Verdict::Holds);
}

pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let mut output = Output::new(cli.json);
    let status = match cli.command {
        Command::List => list::run(&mut output),
        Command::Verify(args) => verify::run(&args, &mut output),
        Command::Check(args) => check::run(&args, &mut output),
        Command::Convert(args) => convert::run(&args, &mut output),
        Command::Replay(args) => replay::run(&args, &mut output),
        Command::Progress(args) => progress::run(&args, &mut output),
        Command::View(args) => view::run(&args, &mut output),
        Command::Learn(args) => learn::run(&args, &mut output),
        Command::Bench(args) => bench::run(&args, &mut output),
        Command::Predict(args) => predict::run(&args, &mut output),
        Command::Record(args) => record::run(&args, &mut output),
    };
    let status = status.unwrap_or_else(|error| output.error(&error));
    ExitCode::from(match status.max(output.finish()) {
        Status::Verdict(Verdict::Holds) => 0,
        Status::Verdict(Verdict::Violated) => 1,
        Status::BadInput => 2,
        Status::Verdict(Verdict::Unknown) => 3,
    })
}

fn subject(name: &str) -> Result<&'static Entry, Error> {
    linpoint_suite::find(name).ok_or_else(|| {
        let names = linpoint_suite::registry().iter().map(|entry| entry.name);
        Error::UnknownSubject {
            name: name.to_owned(),
            suggestion: linpoint_history::closest(name, names),
        }
    })
}

/// Parses one of `all` by its name, and lists the names in the help.
fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(move |given| {
        all.iter()
            .copied()
            .find(|&known| name(known).eq_ignore_ascii_case(&given))
            .ok_or("unknown name")
    })
}
