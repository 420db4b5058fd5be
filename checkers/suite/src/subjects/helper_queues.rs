//! The two queues with a helper thread, which the engines schedule like any other.

use linpoint_containers::{Enqueuing, HelperQueue, Native, Platform};
use linpoint_explore::sync::Tracked;
use linpoint_history::Consistency;
use linpoint_spec::{QueueOp, Reply};

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::{Checked, Entry};

type Model = linpoint_spec::Queue<u64>;

pub(super) fn entries() -> Vec<Entry> {
    let by_request = Definition::new(
        "helper-queue",
        Model::new(),
        |opening| open::<Checked>(opening, Enqueuing::ByRequest),
        Some(|opening| open::<Native>(opening, Enqueuing::ByRequest)),
    );
    vec![
        by_request
            .with_helper()
            .without_settings()
            .container("a queue whose helper thread serves every request"),
        merging("sc-queue")
            .with_consistency(Consistency::Sequential)
            .container("its variant with a list for each thread, which the helper merges"),
    ]
}

pub(crate) fn merging(name: &'static str) -> Definition<Model> {
    Definition::new(
        name,
        Model::new(),
        |opening| open::<Checked>(opening, Enqueuing::IntoOwnList),
        Some(|opening| open::<Native>(opening, Enqueuing::IntoOwnList)),
    )
    .with_helper()
    .without_settings()
}

fn open<P: Platform>(opening: &Opening<'_, Model>, enqueuing: Enqueuing) -> Opened<Model> {
    let (queue, helper) =
        HelperQueue::<Tracked, P>::with_settings(enqueuing, opening.threads, opening.settings)?;
    let instance = opening.handles(
        || queue.handle(),
        |queue, op| {
            let item = |served: Result<Option<Tracked>, _>| {
                Reply::Item(served.expect("the helper is running").map(|value| value.get()))
            };
            let reply = match *op {
                QueueOp::Enqueue(value) => Reply::Flag(queue.enqueue(Tracked::new(value)).is_ok()),
                QueueOp::Dequeue => item(queue.dequeue()),
                QueueOp::Peek => item(queue.peek()),
            };
            assert!(
                queue.rounds_waited() <= 1,
                "a request waited for more than one round of the helper"
            );
            reply
        },
    );
    Ok(instance?.with_helper(move || helper.run()))
}
