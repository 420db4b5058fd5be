//! `linpoint litmus`: every outcome of each C litmus test, under the engine `rc11`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use linpoint_decide::Verdict;
use linpoint_history::Printable;
use linpoint_litmus::{Behaviour, Program, ReadError};
use serde::Serialize;

use super::{Error, Output, Status};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Litmus tests in herd's C format; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The most executions for each file, beyond which its outcomes are unknown
    #[arg(
        long,
        value_name = "N",
        default_value_t = 10_000_000,
        value_parser = clap::value_parser!(u64).range(1..)
    )]
    executions: u64,
}

#[derive(Serialize)]
struct Row<'a> {
    file: &'a str,
    name: &'a str,
    outcomes: Vec<BTreeMap<&'a str, i64>>,
    race: bool,
    holds: Option<bool>,
    executions: u64,
    exhausted: bool,
}

/// Runs every file, even after a bad one, and gives the worst status.
pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let bar = output.start(args.files.len());
    let mut worst = Status::DONE;
    for path in &args.files {
        bar.set_message(Printable(&path.to_string_lossy()).to_string());
        let ran = run_file(path, args.executions, output);
        worst = worst.max(ran.unwrap_or_else(|error| output.error(&error.in_file(path))));
        bar.inc(1);
    }
    Ok(worst)
}

fn read(path: &Path) -> Result<Program, ReadError> {
    if path == "-" {
        linpoint_litmus::read(io::stdin())
    } else {
        linpoint_litmus::read(File::open(path)?)
    }
}

fn run_file(path: &Path, most_executions: u64, output: &mut Output) -> Result<Status, Error> {
    let file = path.to_string_lossy();
    let program = read(path)?;
    for warning in &program.warnings {
        output.warn(format_args!("{file}: {warning}"));
    }
    let behaviour = linpoint_litmus::run(&program, most_executions)?;
    let names = program.observed_names();
    let named =
        |outcome: &Vec<i64>| names.iter().map(String::as_str).zip(outcome.clone()).collect();
    output.row(&Row {
        file: &file,
        name: &program.name,
        outcomes: behaviour.outcomes.iter().map(named).collect(),
        race: behaviour.race,
        holds: behaviour.holds,
        executions: behaviour.executions,
        exhausted: behaviour.exhausted,
    });
    print_text(&file, &program, &behaviour, output);
    Ok(if behaviour.exhausted { Status::DONE } else { Status::Verdict(Verdict::Unknown) })
}

fn print_text(file: &str, program: &Program, behaviour: &Behaviour, output: &mut Output) {
    let summary = match behaviour.holds {
        _ if behaviour.race => "there is a data race, so the behaviour is undefined",
        Some(true) => "the condition holds",
        Some(false) => "the condition does not hold",
        None => "the condition is undecided",
    };
    let outcomes = counted(behaviour.outcomes.len() as u64, "outcome");
    let executions = counted(behaviour.executions, "execution");
    output.text(format_args!("{}: {summary} ({outcomes}, {executions})", Printable(file)));

    let names = program.observed_names();
    for outcome in behaviour.outcomes.iter().filter(|outcome| !outcome.is_empty()) {
        let values: Vec<_> =
            names.iter().zip(outcome).map(|(name, value)| format!("{name}={value}")).collect();
        let mark = if program.condition.is_settled_by(outcome) { '*' } else { ' ' };
        output.text(format_args!("  {mark} {}", values.join("  ")));
    }
    if !behaviour.exhausted {
        output.text("  Outcomes and races may be missing: the budget ran out (see --executions).");
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
