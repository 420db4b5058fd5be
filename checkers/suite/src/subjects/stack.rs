use linpoint_containers::{Native, Platform, Stack};
use linpoint_spec::StackOp;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

pub(crate) type Model = linpoint_spec::Stack<u64>;

pub(super) fn entry() -> Entry {
    Definition::new("stack", Model::new(), open::<Checked>, Some(open::<Native>))
        .wait_free(bound)
        .at_any_size()
        .reaching(paths::HAZARD_POINTERS)
        .reaching(paths::HELPING)
        .container("Feldman's wait-free stack")
}

pub(crate) fn bound(threads: usize, settings: &linpoint_containers::Settings) -> usize {
    super::helping_bound(threads, settings, 10, 1)
}

/// Opens a stack. `peek` needs `Copy`; every scenario without it runs on values whose drops are checked.
macro_rules! open_stack {
    ($stack:ident, $platform:ty, $opening:expr) => {{
        use linpoint_explore::sync::Tracked;
        use linpoint_spec::Reply;

        let opening = $opening;
        if opening.scenario.calls().any(|op| *op == StackOp::Peek) {
            let stack = $stack::<u64, $platform>::with_settings(opening.threads, opening.settings)?;
            opening.handles(
                || stack.handle(),
                |stack, op| match *op {
                    StackOp::Push(value) => (stack.push(value), Reply::Flag(true)).1,
                    StackOp::Pop => Reply::Item(stack.pop()),
                    StackOp::Peek => Reply::Item(stack.peek()),
                },
            )
        } else {
            let stack =
                $stack::<Tracked, $platform>::with_settings(opening.threads, opening.settings)?;
            opening.handles(
                || stack.handle(),
                |stack, op| match *op {
                    StackOp::Push(value) => (stack.push(Tracked::new(value)), Reply::Flag(true)).1,
                    _ => Reply::Item(stack.pop().map(|value| value.get())),
                },
            )
        }
    }};
}
pub(crate) use open_stack;

pub(crate) fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    open_stack!(Stack, P, opening)
}
