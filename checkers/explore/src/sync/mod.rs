//! The checked platform: drop-in types that the systematic engines can see into.
//!
//! Each chooses its engine when it is used. Outside shuttle and loom it behaves as its counterpart
//! in `std` does, so one binary runs every engine. They are larger and slower than those, so a
//! crate that ships uses them under `#[cfg(test)]`.

#![expect(unsafe_code, reason = "the checked platform allocates and locks by hand")]

pub mod alloc;
pub mod atomic;
mod cell;
mod label;
mod mutex;
mod tracked;

use std::panic::Location;

pub(crate) use alloc::Quarantined;
pub use cell::UnsafeCell;
pub(crate) use label::field_name;
pub use label::{Label, Path};
pub use mutex::{Mutex, MutexGuard};
pub use std::sync::Arc;
pub use tracked::Tracked;

use crate::runtime::{self, threads};

/// In place of [`std::hint::spin_loop`]. Once a loop repeats itself with nothing changed, the
/// engines run other threads until something that it reads has changed.
#[track_caller]
pub fn spin_loop() {
    if !threads::hint(Location::caller()) {
        std::hint::spin_loop();
    }
}

/// In place of [`std::thread::yield_now`]. The engines treat it as [`spin_loop`].
#[track_caller]
pub fn yield_now() {
    if !threads::hint(Location::caller()) {
        std::thread::yield_now();
    }
}

/// Like [`yield_now`], with the promise that the caller cannot go on until another thread changes
/// something that it has read since it last waited. That spares the engines a round of the loop.
#[track_caller]
pub fn wait() {
    if runtime::try_with(|_| ()).is_some() {
        threads::wait(threads::Certainty::Declared, Location::caller());
    } else {
        std::thread::yield_now();
    }
}
