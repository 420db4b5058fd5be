//! shuttle runs the threads as coroutines, and our strategies choose every step.
//!
//! The choice is made inside the step, so shuttle is asked to switch only when the thread changes.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use linpoint_history::Engine;
use shuttle::scheduler::{Schedule, Task, TaskId};

use super::series::Series;
use crate::runtime::coroutines::shuttle_config;
use crate::runtime::current;
use crate::trial::session::Pass;

pub(super) fn run(series: Series) -> Pass {
    let program = Arc::clone(&series.session.borrow().program);
    let ending = Rc::new(Cell::new(Pass::Stopped));
    let driver = Driver { series, ending: Rc::clone(&ending) };
    let runner = shuttle::Runner::new(driver, shuttle_config());
    runner.run(move || program.lead(Engine::Shuttle));
    ending.get()
}

struct Driver {
    series: Series,
    /// shuttle keeps the driver, so it leaves here why it stopped.
    ending: Rc<Cell<Pass>>,
}

impl shuttle::scheduler::Scheduler for Driver {
    fn new_execution(&mut self) -> Option<Schedule> {
        match self.series.begin_next() {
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
