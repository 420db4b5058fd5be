//! Wait-free containers after Steven Feldman's Tervel, behind a safe API.
//!
//! A container is made for a number of threads, and each thread works through its own handle.
//!
//! ```
//! use linpoint_containers::Stack;
//!
//! let stack = Stack::new(2)?;
//! let (mut mine, mut theirs) = (stack.handle()?, stack.handle()?);
//! std::thread::spawn(move || theirs.push("hello")).join().unwrap();
//! assert_eq!(mine.pop(), Some("hello"));
//! # Ok::<(), linpoint_containers::Error>(())
//! ```
//!
//! Containers are generic over a [`Platform`], so the code that linpoint checks is the code that
//! runs. The default, [`Native`], compiles to plain `std` atomics.

#![expect(unsafe_code, reason = "the containers reclaim shared memory by hand")]

#[macro_use]
mod front;

mod error;
pub mod framework;
mod mcas;
mod platform;
mod settings;
mod stack;

pub use error::Error;
pub use mcas::{Mcas, McasHandle, McasRow};
pub use platform::{AtomicWord, Event, Name, Native, Platform};
pub use settings::Settings;
pub use stack::{Stack, StackHandle};
