//! Runs litmus tests in herd's C format on the engine `rc11`, the one that checks containers.
//!
//! ```
//! let text = r"C store-buffering
//!     {}
//!     P0(atomic_int* x, atomic_int* y) {
//!         atomic_store_explicit(x, 1, memory_order_release);
//!         int r = atomic_load_explicit(y, memory_order_acquire);
//!     }
//!     P1(atomic_int* x, atomic_int* y) {
//!         atomic_store_explicit(y, 1, memory_order_release);
//!         int r = atomic_load_explicit(x, memory_order_acquire);
//!     }
//!     exists (0:r=0 /\ 1:r=0)";
//! let program = linpoint_litmus::parse(text)?;
//! let behaviour = linpoint_litmus::run(&program, 1000)?;
//! assert_eq!(behaviour.outcomes.len(), 4);
//! assert_eq!(behaviour.holds, Some(true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod condition;
mod interpreter;
mod operator;
mod parse;
mod program;
mod run;
mod subject;
mod warning;

pub use condition::{Condition, Proposition, Quantifier};
pub use operator::{Binary, Unary, Update};
pub use parse::{Cause, ParseError, ReadError, parse, read};
pub use program::{Expression, Location, Mode, Program, Statement, Thread, Variable};
pub use run::{Behaviour, RunError, run};
pub use warning::Warning;
