//! One execution under a systematic engine: its threads, their turns, and the log of their steps.
//!
//! Both engines run a scenario's threads as coroutines on one real thread, so the state is a
//! thread-local. Atomics keep their values here. The engines only switch between the threads and,
//! in loom's case, choose the stores that loads see.
//!
//! A *step* is one atomic access and all that its thread does before the next.

pub(crate) mod atomics;
pub(crate) mod calls;
pub(crate) mod coroutines;
pub(crate) mod current;
pub(crate) mod describe;
pub(crate) mod execution;
pub(crate) mod fault;
pub(crate) mod lifetimes;
pub(crate) mod log;
pub(crate) mod panics;
mod probe;
mod scheduling;
mod source_names;
pub(crate) mod spawning;
pub(crate) mod step;
pub(crate) mod thread;
mod turns;
pub(crate) mod waiting;
pub(crate) mod weak;
