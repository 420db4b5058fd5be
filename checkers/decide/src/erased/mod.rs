//! The model's types end here: an operation becomes its index, and a state becomes a slot.
//!
//! Only these adapters and the monitors are compiled for each model. The search, the second opinion
//! and the witnesses work through them, and so are compiled once.

pub(crate) mod case;
pub(crate) mod distinct;
pub(crate) mod known;
pub(crate) mod states;
