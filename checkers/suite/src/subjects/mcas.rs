use linpoint_containers::{Mcas, McasRow, Native, Platform};
use linpoint_spec::{McasOp, Reply};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Mcas<usize>;

pub(super) fn entry() -> Entry {
    Definition::new("mcas", Model::new(4), open::<Checked>, Some(open::<Native>))
        .accepting(|op| !matches!(op, McasOp::Mcas(rows) if rows.iter().any(|row| row.old.max(row.new) > Mcas::MAX_VALUE)))
        .wait_free(|threads, settings| super::helping_bound(threads, settings, 12, 3 * threads))
        .reaching(paths::HAZARD_POINTERS)
        .reaching(paths::HELPING)
        .reaching(&[paths::HELPS, paths::OVERTAKEN])
        .container("Feldman's wait-free multi-word compare-and-swap, with its wait-free read")
}

fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let words = Mcas::<P>::with_settings(opening.model.words(), opening.threads, opening.settings)?;
    opening.handles(
        || words.handle(),
        |words, op| match op {
            McasOp::Read(word) => Reply::Item(words.read(*word).ok()),
            McasOp::Mcas(rows) => {
                let rows: Vec<_> =
                    rows.iter().map(|row| McasRow::new(row.word, row.old, row.new)).collect();
                Reply::Flag(words.compare_and_swap(&rows).expect("the rows are valid"))
            }
        },
    )
}
