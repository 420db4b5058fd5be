//! RC11 (Lahav, Vafeiadis, Kang, Hur and Dreyer, *Repairing Sequential Consistency in C/C++11*,
//! 2017), with C++20's release sequences.
//!
//! RC11 has no cycle of program order and reads-from, so each of its executions is some
//! interleaving in which a load chooses its store, and a store its place in the modification order.
//! An access that takes the end of that order is *fresh*, and any other is *stale*.

pub(crate) mod alternatives;
mod axioms;
mod causes;
pub(crate) mod clock;
mod event;
pub(crate) mod graph;
pub(crate) mod precedence;
pub(crate) mod races;
pub(crate) mod stores;
mod view;
