use linpoint_containers::{Counter, Native, Platform};
use linpoint_spec::CounterOp;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Counter;

pub(super) fn entry() -> Entry {
    Definition::new("counter", Model::default(), open::<Checked>, Some(open::<Native>))
        .reaching(&[paths::RETRIES, paths::BACKS_OFF])
        .container("a compare-and-swap loop: the smallest thing that can starve")
}

fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let counter = Counter::<P>::with_settings(opening.threads, opening.settings)?;
    opening.handles(
        || counter.handle(),
        |counter, op| match *op {
            CounterOp::Add(amount) => counter.add(amount as usize) as i128,
            CounterOp::Read => counter.read() as i128,
        },
    )
}
