use std::path::{Path, PathBuf};

use linpoint_decide::Verdict;
use linpoint_history::{Engine, save_in};
use linpoint_report::{ScenarioRow, plain_table};
use linpoint_suite::Entry;
use linpoint_suite::gate::Tier;
use serde_json::json;

use super::verify::tier_name;
use super::violation::{DEFAULT_FOLDER, report, shell_word};
use super::{Error, Output, Status, one_of, subject};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The subjects
    #[arg(value_name = "SUBJECT", required = true)]
    subjects: Vec<String>,
    /// How hard the adversaries try
    #[arg(long, default_value = "quick", value_parser = one_of(&[Tier::Quick, Tier::Full], tier_name))]
    tier: Tier,
    /// The folder for executions that block or starve, which are then saved even where that was claimed
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let entries = args.subjects.iter().map(|name| subject(name)).collect::<Result<Vec<_>, _>>()?;
    let bar = output.start(entries.len());
    let mut table = vec![
        ["subject", "claimed", "observed", "worst steps", "bound", "verdict", "evidence"]
            .map(str::to_owned)
            .to_vec(),
    ];
    let mut status = Status::DONE;
    for entry in entries {
        bar.set_message(entry.name);
        status = status.max(
            attack(entry, args, output, &mut table)
                .map_or_else(|error| output.error(&error), Status::Verdict),
        );
        bar.inc(1);
    }
    output.text(plain_table(&table));
    output.text("\nThis is evidence from a bounded number of schedules, and not a proof.");
    Ok(status)
}

fn attack(
    entry: &Entry,
    args: &Args,
    output: &mut Output,
    table: &mut Vec<Vec<String>>,
) -> Result<Verdict, Error> {
    let observation =
        entry.observe(args.tier).map_err(|error| Error::Run { subject: entry.name, error })?;
    let outcome = observation.judged(entry.progress);
    let mut row = ScenarioRow::new(entry.name, "progress", Engine::Shuttle, outcome.verdict());
    let shown = outcome.failure.as_ref().or(observation.evidence.as_ref());
    row.reason = shown.map(|failure| failure.fault.to_string()).or(outcome.reason());
    if let Some(failure) = shown.filter(|_| row.verdict == Verdict::Violated || args.out.is_some())
    {
        let folder = args.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
        let path = save_in(folder, &format!("{} progress", entry.name), "jsonl", &failure.file)
            .map_err(Error::writing(folder))?;
        row.saved = Some(path.to_string_lossy().into_owned());
    }
    if row.verdict != Verdict::Holds {
        output.text(report(&row, outcome.failure.as_ref(), &output.style));
        output.text("");
    }
    let (claimed, observed) = (entry.progress.to_string(), observation.observed.to_string());
    output.row(&json!({
        "subject": entry.name, "claimed": claimed, "observed": observed, "worst_steps": observation.worst_steps, "bound": observation.bound,
        "verdict": row.verdict.to_string(), "executions": outcome.executions, "reason": row.reason, "saved": row.saved,
    }));
    let bound = observation.bound.map_or("none".to_owned(), |bound| bound.to_string());
    let evidence = row
        .saved
        .as_deref()
        .map(|path| format!("linpoint replay {}", shell_word(path)))
        .or(row.reason)
        .unwrap_or_default();
    table.push(vec![
        entry.name.to_owned(),
        claimed,
        observed,
        observation.worst_steps.to_string(),
        bound,
        output.style.verdict(row.verdict),
        evidence,
    ]);
    Ok(row.verdict)
}
