use linpoint_report::plain_table;
use linpoint_suite::{Entry, registry};
use serde_json::json;

use super::{Error, Output, Status};

pub(super) fn run(output: &mut Output) -> Result<Status, Error> {
    let mut table = vec![
        ["name", "kind", "model", "consistency", "progress", "about"].map(str::to_owned).to_vec(),
    ];
    for entry in registry() {
        let Entry { name, about, model, params, .. } = entry;
        let (kind, consistency, progress) =
            (entry.kind.to_string(), entry.consistency.name(), entry.progress.to_string());
        output.row(&json!({
            "name": name, "kind": kind, "model": model, "params": params,
            "consistency": consistency, "progress": progress, "about": about,
        }));
        let model =
            if params.is_empty() { (*model).to_owned() } else { format!("{model} ({params})") };
        table.push(vec![
            (*name).to_owned(),
            kind,
            model,
            consistency.to_owned(),
            progress,
            (*about).to_owned(),
        ]);
    }
    output.text(plain_table(&table));
    Ok(Status::DONE)
}
