//! A panic in a subject is a finding, not noise on standard error.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::{Abandoned, with};
use crate::Fault;

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
    static LAST_PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `body` with this thread's panics kept off standard error.
pub(crate) fn quietly<R>(body: impl FnOnce() -> R) -> R {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        // shuttle installs a hook at its first run, which would report every panic in the process
        // as a failed test. Let it, and then put ours in its place.
        panic::set_hook(Box::new(|_| {}));
        shuttle::Runner::new(
            shuttle::scheduler::RoundRobinScheduler::new(1),
            crate::engines::shuttle::config(),
        )
        .run(|| {});
        panic::set_hook(Box::new(move |panic| {
            if QUIET.try_with(Cell::get).unwrap_or(false) {
                LAST_PLACE.set(
                    panic.location().map(|place| format!("{}:{}", place.file(), place.line())),
                );
            } else {
                usual(panic);
            }
        }));
    });
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            QUIET.set(self.0);
        }
    }
    let _restore = Restore(QUIET.replace(true));
    body()
}

/// The message of a panic that was just caught on this thread, with its place.
pub(crate) fn message(payload: &(dyn Any + Send)) -> String {
    let text = payload
        .downcast_ref::<&str>()
        .copied()
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    let text = text.unwrap_or("(no message)");
    LAST_PLACE.take().map_or_else(|| text.to_owned(), |place| format!("{text} at {place}"))
}

/// Runs a subject's code. If it panics, that is the execution's fault.
pub(super) fn guard(body: impl FnOnce()) {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Err(payload) if !payload.is::<Abandoned>() => {
            with(|execution| execution.fail(Fault::Panic(message(&*payload))))
        }
        _ => {}
    }
}
