//! Notices when real threads have stopped making calls.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use linpoint_history::Clock;

use crate::trial::error::Error;

pub(super) const PATIENCE_SECONDS: u64 = 60;

/// Runs `work` on a thread of its own. If the clock stands still for too long, that thread is left
/// behind and there is no result.
pub(super) fn watched<R: Send + 'static>(
    work: impl FnOnce(&Clock) -> R + Send + 'static,
) -> Result<Option<R>, Error> {
    let clock = Arc::new(Clock::default());
    let workers_clock = Arc::clone(&clock);
    // Nothing is ever sent: the channel closes when the worker ends, however it does.
    let (working, closed) = mpsc::channel::<()>();
    let worker = thread::Builder::new().spawn(move || {
        let _working = working;
        work(&workers_clock)
    });
    let worker = worker.map_err(Error::Spawn)?;
    let patience = Duration::from_secs(PATIENCE_SECONDS);
    let mut stamp_if_still = 0;
    while closed.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
        let stamp = clock.stamp();
        if stamp == stamp_if_still {
            return Ok(None);
        }
        // Reading the clock moves it on by one.
        stamp_if_still = stamp + 1;
    }
    match worker.join() {
        Ok(result) => Ok(Some(result)),
        Err(payload) => panic::resume_unwind(payload),
    }
}
