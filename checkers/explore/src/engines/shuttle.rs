//! shuttle runs the threads as coroutines, and our strategies choose every step.
//!
//! The choice is made inside the step, so shuttle is asked to switch only when the thread changes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::Engine;
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};

use super::session::{Pass, SharedSession};
use crate::runtime::{self, Mode, panics, threads};
use crate::strategies::{Next, Strategy};
use crate::{Inconclusive, Subject};

pub(crate) fn config() -> shuttle::Config {
    let mut config = shuttle::Config::new();
    config.stack_size = threads::STACK_BYTES;
    config.failure_persistence = shuttle::FailurePersistence::None;
    config.max_steps = shuttle::MaxSteps::None;
    config.silence_warnings = true;
    config
}

/// Runs the strategy's executions, but at most `limit`.
pub(crate) fn run<S: Subject>(
    session: &SharedSession<S>,
    strategy: Rc<RefCell<dyn Strategy>>,
    limit: u64,
) -> Pass {
    let program = Arc::clone(&session.borrow().program);
    let pass = Rc::new(Cell::new(Pass::Stopped));
    let driver = Driver {
        session: Rc::clone(session),
        strategy,
        executions_left: limit,
        pass: Rc::clone(&pass),
    };
    panics::quietly(|| {
        shuttle::Runner::new(driver, config()).run(move || program.lead(Engine::Shuttle))
    });
    pass.get()
}

struct Driver<S: Subject> {
    session: SharedSession<S>,
    strategy: Rc<RefCell<dyn Strategy>>,
    executions_left: u64,
    pass: Rc<Cell<Pass>>,
}

impl<S: Subject> Driver<S> {
    fn begin_next(&mut self) -> Result<(), Pass> {
        let mut session = self.session.borrow_mut();
        let mut execution = match runtime::replace(None) {
            None => session.new_execution(Mode::Interleaved(Rc::clone(&self.strategy))),
            Some(mut ended) => {
                if !session.conclude(&mut ended) {
                    return Err(Pass::Stopped);
                }
                match self.strategy.borrow_mut().advance(&ended.steps) {
                    Next::Execution => ended,
                    Next::Done => return Err(Pass::Complete),
                    Next::Diverged => {
                        session.outcome.inconclusive = Some(Inconclusive::Nondeterministic);
                        return Err(Pass::Stopped);
                    }
                }
            }
        };
        self.executions_left = self.executions_left.checked_sub(1).ok_or(Pass::OutOfExecutions)?;
        execution.reset();
        runtime::replace(Some(execution));
        Ok(())
    }
}

impl<S: Subject> Scheduler for Driver<S> {
    fn new_execution(&mut self) -> Option<Schedule> {
        self.begin_next().map_err(|pass| self.pass.set(pass)).ok().map(|()| Schedule::new(0))
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        _current: Option<TaskId>,
        _yielding: bool,
    ) -> Option<TaskId> {
        let wanted = TaskId::from(runtime::with(|execution| execution.running_task()));
        // Once every thread has finished, their tasks may still have to run to their ends.
        runnable
            .iter()
            .map(|task| task.id())
            .find(|&task| task == wanted)
            .or(runnable.first().map(|task| task.id()))
    }

    fn next_u64(&mut self) -> u64 {
        panic!("a subject must not use shuttle's random numbers")
    }
}
