//! `linpoint replay`: a saved execution, run again on today's code.

use std::path::{Path, PathBuf};

use linpoint_explore::{Outcome, Replayed};
use linpoint_history::{Header, Printable, Replay, Trace};
use linpoint_report::{Unfold, execution_text};
use serde_json::json;

use super::violation::{save, title};
use super::{Error, Output, Status, history_file, subject};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A file that `verify` saved; - is standard input
    file: PathBuf,
    /// If the scenario is explored again and still violates, save the new execution here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Runs the execution that a header describes.
pub(super) fn run_saved(header: &Header) -> Result<(Replay, Replayed), Error> {
    let replay = header.replay().ok_or(Error::NotReplayable)?.map_err(Error::DamagedReplay)?;
    let entry = subject(&replay.subject)?;
    let replayed = entry.replay(&replay).map_err(Error::running(entry.name))?;
    Ok((replay, replayed))
}

fn run_file(path: &Path) -> Result<(Replay, Replayed), Error> {
    run_saved(history_file::open(path)?.header())
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    output.start(1).set_message("replaying");
    let (replay, replayed) = run_file(&args.file).map_err(|error| error.in_file(&args.file))?;
    let saved = match &args.out {
        Some(folder) => save_new_failure(folder, &replay, &replayed)?,
        None => None,
    };

    let outcome = &replayed.outcome;
    let trace = trace_to_show(&replayed);
    output.row(&json!({
        "file": args.file.to_string_lossy(),
        "subject": replay.subject,
        "engine": replay.engine,
        "verdict": outcome.verdict().to_string(),
        "diverged": replayed.diverged,
        "executions": outcome.executions,
        "exhausted": outcome.exhausted,
        "preemption_bound": outcome.preemption_bound,
        "reason": outcome.reason(),
        "trace": trace,
        "saved": saved.as_ref().map(|path| path.to_string_lossy()),
    }));

    let style = output.style;
    if replayed.diverged {
        output.text(style.paragraph(&explain_divergence(&replay, outcome)));
    }
    let verdict = style.verdict(outcome.verdict());
    let mut headline = format!("{} under {}: {verdict}", replay.subject, replay.engine);
    if let Some(reason) = outcome.reason() {
        headline += &format!(": {}", Printable(&reason));
    }
    output.text(style.paragraph(&headline));
    if let Some(trace) = trace {
        output.text(format_args!("\n{}", execution_text(trace, Unfold::All, &style)));
    }
    if let Some(path) = saved {
        output.text(format_args!("Saved {}", path.display()));
    }
    Ok(Status::Verdict(outcome.verdict()))
}

/// Saves the failure that a new search found. One that followed the schedule is saved already.
fn save_new_failure(
    folder: &Path,
    replay: &Replay,
    replayed: &Replayed,
) -> Result<Option<PathBuf>, Error> {
    match &replayed.outcome.failure {
        Some(failure) if replayed.diverged => {
            let title = title(&replay.subject, replay.engine, &replay.scenario.name);
            Ok(Some(save(folder, &title, failure)?))
        }
        _ => Ok(None),
    }
}

/// The saved execution if it still fits, and otherwise the failure of the new search.
fn trace_to_show(replayed: &Replayed) -> Option<&Trace> {
    let of_failure = replayed.outcome.failure.as_ref().map(|failure| &failure.trace);
    replayed.trace.as_ref().or(of_failure)
}

fn explain_divergence(replay: &Replay, outcome: &Outcome) -> String {
    let why = match replay.schedule {
        Some(_) => "The saved schedule no longer fits the code",
        None => "The file has no schedule",
    };
    format!("{why}, so the scenario was explored again: {}.", outcome.coverage())
}
