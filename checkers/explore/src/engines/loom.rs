//! loom searches the schedules and the stores that each load may see.
//! The remedies for its faults are in [`crate::runtime::weak`].

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::Engine;

use super::session::{Pass, SharedSession};
use crate::runtime::weak::{Needs, Weak};
use crate::runtime::{self, Execution, Mode, panics, threads};
use crate::{Inconclusive, Subject};

/// loom has no way to stop early but to unwind out of it. `None` asks for a fresh start.
struct Leave(Option<Pass>);

type BeginNext = Box<dyn FnMut() -> Result<(), Leave>>;

thread_local! {
    /// Begins the next execution. loom wants a `Send` closure, which a session cannot be part of.
    static BEGIN_NEXT: RefCell<Option<BeginNext>> = const { RefCell::new(None) };
}

/// Runs loom's executions within `bound` preemptions, but at most `limit`. They are counted here,
/// since loom does not say whether it finished or hit a cap.
pub(crate) fn run<S: Subject>(
    session: &SharedSession<S>,
    needs: &mut Needs,
    bound: Option<usize>,
    limit: u64,
) -> Pass {
    let last_execution = session.borrow().outcome.executions.saturating_add(limit);
    loop {
        let mut execution = session.borrow().new_execution(Mode::Weak(Weak::new(*needs)));
        execution.reset();
        let most_branches = 8 * execution.step_limit;
        runtime::replace(Some(execution));
        let (shared, needed, mut first) = (Rc::clone(session), *needs, true);
        BEGIN_NEXT.set(Some(Box::new(move || {
            if !std::mem::take(&mut first) {
                conclude(&shared, needed)?;
            }
            let within_limit = shared.borrow().outcome.executions < last_execution;
            if within_limit { Ok(()) } else { Err(Leave(Some(Pass::OutOfExecutions))) }
        })));
        let ending = panics::quietly(|| {
            panic::catch_unwind(AssertUnwindSafe(|| check(session, bound, most_branches)))
        });
        BEGIN_NEXT.set(None);
        let pass = match ending.map_err(|payload| payload.downcast::<Leave>()) {
            Ok(()) => {
                conclude(session, needed).map_or_else(|Leave(pass)| pass, |()| Some(Pass::Complete))
            }
            Err(Ok(leave)) => leave.0,
            Err(Err(payload)) => {
                session.borrow_mut().outcome.inconclusive =
                    Some(Inconclusive::Loom(panics::message(&*payload)));
                Some(Pass::Stopped)
            }
        };
        *needs = runtime::replace(None).map_or(needed, |execution| needs_of(&execution));
        if let Some(pass) = pass {
            return pass;
        }
    }
}

fn needs_of(execution: &Execution) -> Needs {
    let Mode::Weak(weak) = &execution.mode else { unreachable!("loom runs weak executions") };
    weak.needs
}

/// Hands the execution that has ended to the session, and resets it.
fn conclude<S: Subject>(session: &SharedSession<S>, needed: Needs) -> Result<(), Leave> {
    let mut execution = runtime::replace(None).expect("an execution has ended");
    let goes_on = session.borrow_mut().conclude(&mut execution);
    let needs_more = needs_of(&execution) != needed;
    execution.reset();
    runtime::replace(Some(execution));
    match (goes_on, needs_more) {
        (false, _) => Err(Leave(Some(Pass::Stopped))),
        (true, true) => Err(Leave(None)),
        (true, false) => Ok(()),
    }
}

fn check<S: Subject>(session: &SharedSession<S>, bound: Option<usize>, most_branches: usize) {
    // Every field is set, so that loom's environment variables change nothing.
    let mut builder = loom::model::Builder::new();
    (builder.max_branches, builder.preemption_bound) = (most_branches, bound);
    (builder.max_permutations, builder.max_duration, builder.checkpoint_file) = (None, None, None);
    (builder.checkpoint_interval, builder.location, builder.log) = (usize::MAX, false, false);
    let program = Arc::clone(&session.borrow().program);
    builder.check(move || {
        threads::on_a_kept_stack(|| {
            if let Err(leave) =
                BEGIN_NEXT.with_borrow_mut(|begin| begin.as_mut().map_or(Ok(()), |begin| begin()))
            {
                panic::resume_unwind(Box::new(leave));
            }
            program.lead(Engine::Loom);
        });
    });
}
