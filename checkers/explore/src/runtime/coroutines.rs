//! The stacks on which the threads run.

use std::cell::RefCell;

use corosensei::stack::DefaultStack;

const STACK_BYTES: usize = 256 << 10;

/// shuttle only supplies coroutines: the limits, the reports and the saved failures are ours.
pub(crate) fn shuttle_config() -> shuttle::Config {
    let mut config = shuttle::Config::new();
    config.stack_size = STACK_BYTES;
    config.failure_persistence = shuttle::FailurePersistence::None;
    config.max_steps = shuttle::MaxSteps::None;
    config.silence_warnings = true;
    config
}

thread_local! {
    /// Mapping a stack takes longer than an execution does, so they are kept.
    static STACKS: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn take_stack() -> DefaultStack {
    let new_stack = || DefaultStack::new(STACK_BYTES).expect("there is memory for a stack");
    STACKS.with_borrow_mut(Vec::pop).unwrap_or_else(new_stack)
}

pub(super) fn keep_stack(stack: DefaultStack) {
    // A real thread that is ending has lost its thread-locals, and the stack is then unmapped.
    let _ = STACKS.try_with(|stacks| stacks.borrow_mut().push(stack));
}

/// loom's own stacks are too small for a subject, and it maps them afresh for each execution.
pub(crate) fn on_a_kept_stack(body: impl FnOnce()) {
    let mut stack = take_stack();
    corosensei::on_stack(&mut stack, body);
    keep_stack(stack);
}
