//! Where a violation is saved, and how it is told.

use linpoint_explore::Failure;
use linpoint_report::{ScenarioRow, Style, Unfold, execution_text};

pub(super) const DEFAULT_FOLDER: &str = "linpoint-failures";

pub(super) fn report(row: &ScenarioRow, failure: Option<&Failure>, style: &Style) -> String {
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
