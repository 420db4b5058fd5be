//! shuttle runs the threads as coroutines, and our strategies choose every step.
//!
//! The choice is made inside the step, so shuttle is asked to switch only when the thread changes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::Engine;
use shuttle::scheduler::{Schedule, Task, TaskId};

use crate::runtime::coroutines::shuttle_config;
use crate::runtime::execution::{Execution, Mode};
use crate::runtime::{current, panics};
use crate::strategy::{Next, Strategy};
use crate::trial::outcome::Inconclusive;
use crate::trial::session::{Pass, Session, SharedSession};

pub(crate) type SharedStrategy = Rc<RefCell<dyn Strategy>>;

/// A strategy that both the engine and its caller can hold.
pub(crate) fn shared<S: Strategy>(strategy: S) -> Rc<RefCell<S>> {
    Rc::new(RefCell::new(strategy))
}

/// Runs the strategy's executions, but at most `limit`.
pub(crate) fn run(session: &SharedSession, strategy: SharedStrategy, limit: u64) -> Pass {
    let program = Arc::clone(&session.borrow().program);
    let ending = Rc::new(Cell::new(Pass::Stopped));
    let driver = Driver {
        session: Rc::clone(session),
        strategy,
        executions_left: limit,
        ending: Rc::clone(&ending),
    };
    panics::quietly(|| {
        let runner = shuttle::Runner::new(driver, shuttle_config());
        runner.run(move || program.lead(Engine::Shuttle));
    });
    ending.get()
}

struct Driver {
    session: SharedSession,
    strategy: SharedStrategy,
    executions_left: u64,
    /// shuttle keeps the driver, so it leaves here why it stopped.
    ending: Rc<Cell<Pass>>,
}

impl Driver {
    fn begin_next(&mut self) -> Result<(), Pass> {
        let mut session = self.session.borrow_mut();
        let mut execution = match current::take() {
            None => session.new_execution(Mode::Interleaved(self.strategy.clone())),
            Some(mut ended) => {
                self.conclude(&mut session, &mut ended)?;
                ended
            }
        };
        if self.executions_left == 0 {
            return Err(Pass::OutOfExecutions);
        }
        self.executions_left -= 1;
        execution.reset();
        current::install(execution);
        Ok(())
    }

    /// Hands an execution to the session and the strategy. Fails if there is to be no other.
    fn conclude(&self, session: &mut Session, ended: &mut Execution) -> Result<(), Pass> {
        if !session.conclude(ended) {
            return Err(Pass::Stopped);
        }
        match self.strategy.borrow_mut().advance(&ended.steps) {
            Next::Execution => Ok(()),
            Next::Done => Err(Pass::Complete),
            Next::Diverged => {
                session.outcome.inconclusive = Some(Inconclusive::Nondeterministic);
                Err(Pass::Stopped)
            }
        }
    }
}

impl shuttle::scheduler::Scheduler for Driver {
    fn new_execution(&mut self) -> Option<Schedule> {
        match self.begin_next() {
            Ok(()) => Some(Schedule::new(0)),
            Err(ending) => {
                self.ending.set(ending);
                None
            }
        }
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        _current: Option<TaskId>,
        _yielding: bool,
    ) -> Option<TaskId> {
        let wanted = TaskId::from(current::with(|execution| execution.running_task()));
        if runnable.iter().any(|task| task.id() == wanted) {
            return Some(wanted);
        }
        // Once every thread has finished, their tasks may still have to run to their ends.
        runnable.first().map(|task| task.id())
    }

    fn next_u64(&mut self) -> u64 {
        panic!("a subject must not use shuttle's random numbers")
    }
}
