//! The threads as coroutines, with nothing between them and the scheduler.

#![expect(unsafe_code, reason = "a checked atomic must reach the coroutine that it runs in")]

use std::cell::{Cell, RefCell};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use crate::memory::thread_set::MAX_THREADS;
use crate::runtime::coroutines::{keep_stack, take_stack};
use crate::runtime::current::with;

type Fiber = Coroutine<(), (), (), DefaultStack>;

thread_local! {
    /// The threads that have been spawned since the last switch.
    static SPAWNED: RefCell<Vec<(usize, Fiber)>> = const { RefCell::new(Vec::new()) };
    /// That of the fiber that is running, and null between fibers.
    static YIELDER: Cell<*const Yielder<(), ()>> = const { Cell::new(std::ptr::null()) };
}

/// Makes a fiber for `thread`, which starts when the execution first gives it the turn.
pub(crate) fn spawn(thread: usize, life: impl FnOnce() + 'static) {
    let fiber = Fiber::with_stack(take_stack(), move |yielder: &Yielder<(), ()>, ()| {
        YIELDER.set(yielder);
        life();
    });
    SPAWNED.with_borrow_mut(|spawned| spawned.push((thread, fiber)));
}

/// Runs whichever thread has the turn, until all have finished.
pub(crate) fn run_to_the_end() {
    let mut fibers: [Option<Fiber>; MAX_THREADS] = Default::default();
    while resume_running(&mut fibers) {}
    // A stack tells who made an object, so none may be used again within the execution.
    for fiber in fibers.into_iter().flatten().filter(Fiber::done) {
        keep_stack(fiber.into_stack());
    }
}

/// Says whether the thread that has the turn had anything left to run.
fn resume_running(fibers: &mut [Option<Fiber>; MAX_THREADS]) -> bool {
    SPAWNED.with_borrow_mut(|spawned| {
        for (thread, fiber) in spawned.drain(..) {
            fibers[thread] = Some(fiber);
        }
    });
    let running = fibers[with(|execution| execution.running)].as_mut();
    let Some(fiber) = running.filter(|fiber| !fiber.done()) else { return false };
    fiber.resume(());
    YIELDER.set(std::ptr::null());
    true
}

/// Leaves the running fiber, and returns when it has the turn again.
pub(in crate::runtime) fn switch() {
    let yielder = YIELDER.get();
    // SAFETY: the pointer is null unless a fiber is running, and then it is to that fiber's
    // yielder, which lives as long as the fiber does. Each fiber sets it whenever it starts or
    // resumes.
    unsafe { yielder.as_ref() }.expect("only a fiber takes turns").suspend(());
    YIELDER.set(yielder);
}
