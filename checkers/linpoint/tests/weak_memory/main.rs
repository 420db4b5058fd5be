//! The verdicts of the engine rc11, on programs whose verdicts under RC11 are known.
//!
//! Most faulty programs stand beside a correct one that differs only in its orderings, so that
//! neither a pass nor a fault can come from a mistake in the test.

mod arcs;
mod chase_lev;
mod compare_and_swap;
mod fences;
mod harness;
mod plain;
mod publication;
mod reach;
mod reclamation;
mod release_sequences;
mod reports;
mod seqcst;
mod seqlock;
mod ticket_lock;
mod waiting;
