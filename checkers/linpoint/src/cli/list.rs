//! `linpoint list`: the subjects and their claims.

use linpoint_report::plain_table;
use linpoint_suite::{Entry, registry};
use serde_json::json;

use super::{Error, Output, Status};

const HEADINGS: [&str; 6] = ["name", "kind", "model", "consistency", "progress", "about"];

pub(super) fn run(output: &mut Output) -> Result<Status, Error> {
    let mut table = vec![HEADINGS.map(str::to_owned).to_vec()];
    for entry in registry() {
        output.row(&json!({
            "name": entry.name,
            "kind": entry.kind.to_string(),
            "model": entry.model,
            "params": entry.params,
            "consistency": entry.consistency.name(),
            "progress": entry.progress.to_string(),
            "about": entry.about,
        }));
        table.push(cells(entry));
    }
    output.text(plain_table(&table));
    Ok(Status::DONE)
}

fn cells(entry: &Entry) -> Vec<String> {
    let model = if entry.params.is_empty() {
        entry.model.to_owned()
    } else {
        format!("{} ({})", entry.model, entry.params)
    };
    vec![
        entry.name.to_owned(),
        entry.kind.to_string(),
        model,
        entry.consistency.name().to_owned(),
        entry.progress.to_string(),
        entry.about.to_owned(),
    ]
}
