use linpoint_containers::mode::{General, Indexed};
use linpoint_containers::{Native, Platform, Settings, Storage, Vector, VectorHandle};
use linpoint_explore::Scenario;
use linpoint_history::Encoding;
use linpoint_spec::{Reply, VectorOp};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

pub(super) type Model = linpoint_spec::Vector<usize>;
pub(super) const SMALL: &str = "the value is small";

macro_rules! definition {
    ($name:literal, $storage:ident) => {
        Definition::new(
            $name,
            Model::new(),
            |opening| open::<Checked>(opening, Storage::$storage),
            Some(|opening| open::<Native>(opening, Storage::$storage)),
        )
        .wait_free(bound)
        .reaching(paths::HELPING)
        .reaching(&[paths::RETRIES, paths::HELPS, paths::GROWS, paths::FALLS_BEHIND])
        .with_long_scenarios([VectorOp::Len, VectorOp::Pop, VectorOp::Push(2)].map(outrun).into())
    };
}

pub(super) fn entries() -> Vec<Entry> {
    vec![
        definition!("vector", Segmented).container("Feldman's wait-free vector, in segments"),
        definition!("vector-contiguous", Contiguous)
            .reaching(&[paths::COPIES])
            .container("the same vector, in one array"),
    ]
}

/// A call that may stall with its hint in hand, while a rival moves the end far above that.
pub(super) fn outrun(call: VectorOp<usize>) -> Scenario<VectorOp<usize>> {
    let name = format!("{} is outrun", Model::encode_op(&call));
    Scenario::new(name, vec![vec![call], (11..19).map(VectorOp::Push).collect()])
        .after(vec![VectorOp::Push(1)])
        .then(vec![VectorOp::Len, VectorOp::Pop, VectorOp::Pop])
}

/// A chain is as long as the vector, to which each operation that spoils an attempt may add.
pub(super) fn bound(threads: usize, settings: &Settings) -> usize {
    super::helping_bound(threads, settings, 24, 4 + threads)
}

fn open<P: Platform>(opening: &Opening<'_, Model>, storage: Storage) -> Opened<Model> {
    let vector = Vector::<General, P>::with_settings(storage, opening.threads, opening.settings)?;
    opening.handles(|| vector.handle(), call)
}

pub(super) fn call<P: Platform>(
    vector: &mut VectorHandle<General, P>,
    op: &VectorOp<usize>,
) -> Reply<usize> {
    match *op {
        VectorOp::Push(value) => Reply::Count(vector.push(value).expect(SMALL)),
        VectorOp::Pop => Reply::Item(vector.pop()),
        VectorOp::InsertAt(index, value) => {
            Reply::Flag(vector.insert_at(index, value).expect(SMALL))
        }
        VectorOp::EraseAt(index) => Reply::Item(vector.erase_at(index)),
        VectorOp::Map(keep, new) => {
            (
                vector
                    .map(0..usize::MAX, move |value| if value == keep { keep } else { new })
                    .expect(SMALL),
                Reply::Done,
            )
                .1
        }
        _ => call_indexed(vector, op),
    }
}

pub(super) fn call_indexed<M: Indexed, P: Platform>(
    vector: &mut VectorHandle<M, P>,
    op: &VectorOp<usize>,
) -> Reply<usize> {
    match *op {
        VectorOp::At(index) => Reply::Item(vector.at(index)),
        VectorOp::Cwrite(index, old, new) => {
            Reply::Flag(vector.cwrite(index, old, new).expect(SMALL))
        }
        _ => Reply::Count(vector.len()),
    }
}
