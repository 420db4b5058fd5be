//! Treiber's stack, with each of three ways to reclaim its nodes.

use linpoint_containers::{CountedStack, EpochStack, Native, Platform, TreiberStack};
use linpoint_explore::sync::Tracked;
use linpoint_spec::{Reply, StackOp};

use super::stack::{Model, open_stack};
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

pub(super) fn entries() -> Vec<Entry> {
    vec![
        Definition::new(
            "treiber-stack",
            Model::new(),
            on_hazards::<Checked>,
            Some(on_hazards::<Native>),
        )
        .reaching(paths::HAZARD_POINTERS)
        .reaching(&[paths::BACKS_OFF])
        .container("Treiber's stack on hazard pointers"),
        Definition::new(
            "treiber-stack-epochs",
            Model::new(),
            on_epochs::<Checked>,
            Some(on_epochs::<Native>),
        )
        .reaching(&[paths::RETRIES, paths::ADVANCES_EPOCH, paths::RECLAIMS])
        .container("Treiber's stack on epoch-based reclamation"),
        Definition::new(
            "treiber-stack-counted",
            Model::new(),
            on_counts::<Checked>,
            Some(on_counts::<Native>),
        )
        .accepting(|op| *op != StackOp::Peek)
        .reaching(&[paths::RETRIES, paths::REUSES])
        .container("Treiber's stack on an ABA-counted pointer"),
    ]
}

fn on_hazards<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    open_stack!(TreiberStack, P, opening)
}

fn on_epochs<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    open_stack!(EpochStack, P, opening)
}

fn on_counts<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let stack = CountedStack::<Tracked, P>::with_settings(opening.threads, opening.settings)?;
    opening.handles(
        || stack.handle(),
        |stack, op| match *op {
            StackOp::Push(value) => (stack.push(Tracked::new(value)), Reply::Flag(true)).1,
            _ => Reply::Item(stack.pop().map(|value| value.get())),
        },
    )
}
