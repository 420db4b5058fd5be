//! What the exhibits that keep a set as one flag for each key have in common. None of it is faulty.

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_spec::SetOp;

use crate::adapter::Open;
use crate::definition::Definition;
use crate::exhibits::support::words;

pub(super) type Model = linpoint_spec::Set<u64>;

pub(super) const ABSENT: usize = 0;
pub(super) const PRESENT: usize = 1;

const KEYS: usize = 4;

/// A flag for each key, which starts as `ABSENT`.
pub(super) struct Flags(Vec<AtomicUsize>);

impl Flags {
    pub fn new() -> Self {
        Self(words("present", KEYS))
    }

    /// The flag that an operation works on.
    pub fn of(&self, op: &SetOp<u64>) -> &AtomicUsize {
        &self.0[*op.key() as usize]
    }
}

/// A set that takes only the keys that have a flag, and has one scenario.
pub(super) fn definition(
    name: &'static str,
    open: Open<Model>,
    scenario: Scenario<SetOp<u64>>,
) -> Definition<Model> {
    Definition::new(name, Model::new(), open, Some(open))
        .accepting(|op| *op.key() < KEYS as u64)
        .without_settings()
        .with_only(vec![scenario])
}
