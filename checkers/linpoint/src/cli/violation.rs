//! Where a violation is saved, and how it is told.

use std::path::{Path, PathBuf};

use linpoint_explore::Failure;
use linpoint_history::{Engine, Printable, save_in};
use linpoint_report::{ScenarioRow, Style, Unfold, execution_text};

use super::error::Error;

/// The folder that `--out` names, or the default.
pub(super) fn folder_or_default(out: Option<&Path>) -> &Path {
    out.unwrap_or(Path::new("linpoint-failures"))
}

/// The title from which a violation's files get their names.
pub(super) fn title(subject: &str, engine: Engine, scenario: &str) -> String {
    format!("{subject} {engine} {scenario}")
}

/// Saves a failure as a file that `linpoint replay` takes.
pub(super) fn save(folder: &Path, title: &str, failure: &Failure) -> Result<PathBuf, Error> {
    save_in(folder, title, "jsonl", &failure.file).map_err(Error::writing(folder))
}

/// Tells a result that is not a pass, with the execution of `failure` if one is given.
pub(super) fn report(row: &ScenarioRow, failure: Option<&Failure>, style: &Style) -> String {
    let verdict = style.verdict(row.verdict);
    let reason = Printable(row.reason.as_deref().unwrap_or_default());
    let headline = format!("{} under {}: {verdict}: {reason}", row.subject, row.engine);
    let scenario = format!("Scenario: {}", row.scenario);
    let mut text = format!("{}\n{}\n", style.paragraph(&headline), style.paragraph(&scenario));
    if let Some(failure) = failure {
        text += &format!("\n{}\n", execution_text(&failure.trace, Unfold::Interrupted, style));
    }
    if let Some(path) = &row.saved {
        text += &format!("Replay it with: {}\n", replay_command(path));
    }
    text
}

pub(super) fn replay_command(path: &str) -> String {
    format!("linpoint replay {}", shell_word(path))
}

/// The path as a shell must be given it.
fn shell_word(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    let is_plain = path.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
    if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) }
}
