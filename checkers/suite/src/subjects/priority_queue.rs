use linpoint_containers::{Native, Platform, PriorityQueue};
use linpoint_spec::{PriorityQueueOp, Reply};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::PriorityQueue<usize>;

pub(super) fn entry() -> Entry {
    Definition::new("priority-queue", Model::new(), open::<Checked>, Some(open::<Native>))
        .reaching(&[paths::RETRIES, paths::HELPS, paths::COMPLETES_FOR, paths::LOSES_ASSOCIATION])
        .container("an array heap on multi-word compare-and-swap")
}

fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    // The model is unbounded, so there is room for every push.
    let pushes =
        opening.scenario.calls().filter(|op| matches!(op, PriorityQueueOp::Push(_))).count();
    let heap = PriorityQueue::<P>::with_settings(pushes.max(1), opening.threads, opening.settings)?;
    opening.handles(
        || heap.handle(),
        |heap, op| match *op {
            PriorityQueueOp::Push(value) => Reply::Flag(heap.push(value) == Ok(true)),
            PriorityQueueOp::Pop => Reply::Item(heap.pop()),
            PriorityQueueOp::Peek => Reply::Item(heap.peek()),
        },
    )
}
