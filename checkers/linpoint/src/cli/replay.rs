use std::path::{Path, PathBuf};

use linpoint_explore::{Failure, Replayed};
use linpoint_history::{Header, Printable, Replay, save_in};
use linpoint_report::{Unfold, execution_text};
use serde_json::json;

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
    let replayed =
        entry.replay(&replay).map_err(|error| Error::Run { subject: entry.name, error })?;
    Ok((replay, replayed))
}

fn run_file(path: &Path) -> Result<(Replay, Replayed), Error> {
    run_saved(history_file::open(path)?.header())
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    output.start(1).set_message("replaying");
    let (replay, Replayed { diverged, trace, outcome, .. }) =
        run_file(&args.file).map_err(|error| error.in_file(&args.file))?;
    let reason = outcome.reason();
    let save = |(folder, failure): (&PathBuf, &Failure)| {
        let title = format!("{} {} {}", replay.subject, replay.engine, replay.scenario.name);
        save_in(folder, &title, "jsonl", &failure.file).map_err(Error::writing(folder))
    };
    let new_failure = outcome.failure.as_ref().filter(|_| diverged);
    let saved = args.out.as_ref().zip(new_failure).map(save).transpose()?;
    let trace = trace.or(outcome.failure.as_ref().map(|failure| failure.trace.clone()));
    output.row(&json!({
        "file": args.file.to_string_lossy(), "subject": replay.subject, "engine": replay.engine,
        "verdict": outcome.verdict().to_string(), "diverged": diverged, "executions": outcome.executions,
        "exhausted": outcome.exhausted, "preemption_bound": outcome.preemption_bound, "reason": reason, "trace": trace,
        "saved": saved.as_ref().map(|path| path.to_string_lossy()),
    }));
    let style = output.style;
    if diverged {
        let why = if replay.schedule.is_some() {
            "The saved schedule no longer fits the code"
        } else {
            "The file has no schedule"
        };
        output.text(style.paragraph(&format!(
            "{why}, so the scenario was explored again: {}.",
            outcome.coverage()
        )));
    }
    let reason = reason.map(|reason| format!(": {}", Printable(&reason))).unwrap_or_default();
    output.text(style.paragraph(&format!(
        "{} under {}: {}{reason}",
        replay.subject,
        replay.engine,
        style.verdict(outcome.verdict())
    )));
    if let Some(trace) = trace {
        output.text(format_args!("\n{}", execution_text(&trace, Unfold::All, &style)));
    }
    saved.inspect(|path| output.text(format_args!("Saved {}", path.display())));
    Ok(Status::Verdict(outcome.verdict()))
}
