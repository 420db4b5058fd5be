use linpoint_containers::{Native, Platform, Stack};
use linpoint_explore::Progress;
use linpoint_explore::sync::Tracked;
use linpoint_spec::{Reply, StackOp};

use crate::adapter::{Opened, Opening};
use crate::entry::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Stack<u64>;

pub(super) fn entry() -> Entry {
    Definition::new("stack", Model::new(), open::<Checked>, Some(open::<Native>))
        .claiming(Progress::WaitFree)
        .reaching(paths::HAZARD_POINTERS)
        .reaching(paths::HELPING)
        .container("Feldman's wait-free stack")
}

/// `peek` needs `Copy`. Every scenario without it runs on values whose drops are checked.
fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    if opening.scenario.calls().any(|op| *op == StackOp::Peek) {
        let stack = Stack::<u64, P>::with_settings(opening.threads, opening.settings)?;
        return opening.handles(
            || stack.handle(),
            |stack, op| match *op {
                StackOp::Push(value) => (stack.push(value), Reply::Flag(true)).1,
                StackOp::Pop => Reply::Item(stack.pop()),
                StackOp::Peek => Reply::Item(stack.peek()),
            },
        );
    }
    let stack = Stack::<Tracked, P>::with_settings(opening.threads, opening.settings)?;
    opening.handles(
        || stack.handle(),
        |stack, op| match *op {
            StackOp::Push(value) => (stack.push(Tracked::new(value)), Reply::Flag(true)).1,
            _ => Reply::Item(stack.pop().map(|value| value.get())),
        },
    )
}
