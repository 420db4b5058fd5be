//! `linpoint progress`: what progress subjects make against the adversaries.

use std::path::PathBuf;

use linpoint_decide::Verdict;
use linpoint_explore::{Observation, Outcome};
use linpoint_history::Engine;
use linpoint_report::{ScenarioRow, Style, plain_table};
use linpoint_suite::Entry;
use linpoint_suite::gate::Tier;
use serde_json::{Value, json};

use super::choices::tier_parser;
use super::violation::{folder_or_default, replay_command, report, save};
use super::{Error, Output, Status, subject};

const HEADINGS: [&str; 7] =
    ["subject", "claimed", "observed", "worst steps", "bound", "verdict", "evidence"];

#[derive(clap::Args)]
pub(super) struct Args {
    /// The subjects
    #[arg(value_name = "SUBJECT", required = true)]
    subjects: Vec<String>,
    /// How hard the adversaries try
    #[arg(long, default_value = "quick", value_parser = tier_parser())]
    tier: Tier,
    /// The folder for executions that block or starve, which are then saved even where that was
    /// claimed
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let entries = args.subjects.iter().map(|name| subject(name)).collect::<Result<Vec<_>, _>>()?;
    let bar = output.start(entries.len());
    let mut table = vec![HEADINGS.map(str::to_owned).to_vec()];
    let mut status = Status::DONE;
    for entry in entries {
        bar.set_message(entry.name);
        let own_status = match Attack::run(entry, args) {
            Ok(attack) => {
                attack.print(output);
                table.push(attack.cells(&output.style));
                Status::Verdict(attack.row.verdict)
            }
            Err(error) => output.error(&error),
        };
        status = status.max(own_status);
        bar.inc(1);
    }
    output.text(plain_table(&table));
    output.text("\nThis is evidence from a bounded number of schedules, and not a proof.");
    Ok(status)
}

/// What the adversaries did to one subject.
struct Attack {
    entry: &'static Entry,
    observation: Observation,
    /// The observation, held against the subject's claim.
    outcome: Outcome,
    row: ScenarioRow,
}

impl Attack {
    fn run(entry: &'static Entry, args: &Args) -> Result<Self, Error> {
        let observation = entry.observe(args.tier).map_err(Error::running(entry.name))?;
        let outcome = observation.judged(entry.progress);
        let mut row = ScenarioRow::new(entry.name, "progress", Engine::Shuttle, outcome.verdict());
        // An execution that blocks or starves is evidence even where the claim allows it.
        match outcome.failure.as_ref().or(observation.evidence.as_ref()) {
            Some(evidence) => {
                row.reason = Some(evidence.fault.to_string());
                if row.verdict == Verdict::Violated || args.out.is_some() {
                    let folder = folder_or_default(args.out.as_deref());
                    let path = save(folder, &format!("{} progress", entry.name), evidence)?;
                    row.saved = Some(path.to_string_lossy().into_owned());
                }
            }
            None => row.reason = outcome.reason(),
        }
        Ok(Self { entry, observation, outcome, row })
    }

    fn print(&self, output: &mut Output) {
        if self.row.verdict != Verdict::Holds {
            output.text(report(&self.row, self.outcome.failure.as_ref(), &output.style));
            output.text("");
        }
        output.row(&self.json());
    }

    fn json(&self) -> Value {
        json!({
            "subject": self.entry.name,
            "claimed": self.entry.progress.to_string(),
            "observed": self.observation.observed.to_string(),
            "worst_steps": self.observation.worst_steps,
            "bound": self.observation.bound,
            "verdict": self.row.verdict.to_string(),
            "executions": self.outcome.executions,
            "reason": self.row.reason,
            "saved": self.row.saved,
        })
    }

    fn cells(&self, style: &Style) -> Vec<String> {
        let bound = match self.observation.bound {
            Some(bound) => bound.to_string(),
            None => "none".to_owned(),
        };
        let evidence = match &self.row.saved {
            Some(path) => replay_command(path),
            None => self.row.reason.clone().unwrap_or_default(),
        };
        vec![
            self.entry.name.to_owned(),
            self.entry.progress.to_string(),
            self.observation.observed.to_string(),
            self.observation.worst_steps.to_string(),
            bound,
            style.verdict(self.row.verdict),
            evidence,
        ]
    }
}
