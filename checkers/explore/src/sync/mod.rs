//! The checked platform: drop-in types that the systematic engines can see into.
//!
//! Each chooses its engine when it is used. Outside the systematic engines it behaves as its
//! counterpart in `std` does, so one binary runs every engine. They are larger and slower than
//! those, so a crate that ships uses them under `#[cfg(test)]`.

pub mod alloc;
pub mod atomic;
mod cell;
mod checked_word;
mod hints;
mod marks;
mod mutex;
mod tracked;

pub use std::sync::Arc;

pub use cell::UnsafeCell;
pub use hints::{spin_loop, wait, yield_now};
pub use mutex::{Mutex, MutexGuard};
pub use tracked::Tracked;

pub use crate::memory::label::Label;
pub use crate::runtime::log::Path;
