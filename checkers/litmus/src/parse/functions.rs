//! The functions of `<stdatomic.h>`, and their orderings.
//!
//! herd accepts any ordering on any access, and RC11 then ignores the half that does not apply.
//! Rust refuses such orderings, so that half is dropped here.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::error::{Cause, ParseError};
use super::tokens::{Token, Tokens};
use crate::operator::Update;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Load,
    Store,
    Update(Update),
    CompareAndSwap,
}

/// A function that accesses a word.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub action: Action,
    /// Whether it takes its orderings as arguments. If not, they are SeqCst.
    is_explicit: bool,
}

impl Function {
    pub fn named(name: Token<'_>) -> Result<Self, ParseError> {
        let stem = name.text.strip_suffix("_explicit");
        let action = match stem.unwrap_or(name.text) {
            "atomic_load" => Action::Load,
            "atomic_store" => Action::Store,
            "atomic_exchange" => Action::Update(Update::Exchange),
            "atomic_fetch_add" => Action::Update(Update::Add),
            "atomic_fetch_sub" => Action::Update(Update::Subtract),
            "atomic_fetch_and" => Action::Update(Update::And),
            "atomic_fetch_or" => Action::Update(Update::Or),
            "atomic_fetch_xor" => Action::Update(Update::Xor),
            "atomic_compare_exchange_strong" => Action::CompareAndSwap,
            _ => return Err(name.error(Cause::UnknownFunction)),
        };
        Ok(Self { action, is_explicit: stem.is_some() })
    }

    /// Takes a comma and an ordering, if the function has such arguments.
    pub fn next_ordering(self, tokens: &mut Tokens<'_>) -> Result<Ordering, ParseError> {
        if !self.is_explicit {
            return Ok(SeqCst);
        }
        tokens.expect(",")?;
        ordering(tokens)
    }
}

pub(super) fn ordering(tokens: &mut Tokens<'_>) -> Result<Ordering, ParseError> {
    let order = match tokens.peek().text {
        "memory_order_relaxed" => Relaxed,
        "memory_order_acquire" => Acquire,
        "memory_order_release" => Release,
        "memory_order_acq_rel" => AcqRel,
        "memory_order_seq_cst" => SeqCst,
        "memory_order_consume" => return Err(tokens.error(Cause::Consume)),
        _ => return Err(tokens.expected("an ordering, such as `memory_order_relaxed`")),
    };
    tokens.take();
    Ok(order)
}

pub(super) fn for_a_load(order: Ordering) -> Ordering {
    match order {
        Release => Relaxed,
        AcqRel => Acquire,
        _ => order,
    }
}

pub(super) fn for_a_store(order: Ordering) -> Ordering {
    match order {
        Acquire => Relaxed,
        AcqRel => Release,
        _ => order,
    }
}
