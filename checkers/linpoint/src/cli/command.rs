//! Parses the arguments, and runs the command that they name.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use super::output::Output;
use super::{
    bench, check, convert, learn, list, litmus, predict, progress, record, replay, verify, view,
};

/// Checks that concurrent structures behave like their sequential models, and that every thread
/// finishes.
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
    /// List every outcome of C litmus tests under weak memory
    Litmus(litmus::Args),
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

pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let mut output = Output::new(cli.json);
    let result = match cli.command {
        Command::List => list::run(&mut output),
        Command::Verify(args) => verify::run(&args, &mut output),
        Command::Check(args) => check::run(&args, &mut output),
        Command::Convert(args) => convert::run(&args, &mut output),
        Command::Replay(args) => replay::run(&args, &mut output),
        Command::Progress(args) => progress::run(&args, &mut output),
        Command::Litmus(args) => litmus::run(&args, &mut output),
        Command::View(args) => view::run(&args, &mut output),
        Command::Learn(args) => learn::run(&args, &mut output),
        Command::Bench(args) => bench::run(&args, &mut output),
        Command::Predict(args) => predict::run(&args, &mut output),
        Command::Record(args) => record::run(&args, &mut output),
    };
    let status = result.unwrap_or_else(|error| output.error(&error));
    let status_of_writing = output.finish();
    status.max(status_of_writing).exit_code()
}
