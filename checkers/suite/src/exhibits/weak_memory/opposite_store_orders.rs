//! A register with a slot for even values and one for odd. A write empties the other slot and then
//! fills its own, and the register is read only while nobody writes.
//!
//! In every interleaving the last store fills a slot. But Release does not make the modification
//! orders of two words agree, so each write's first store can land after the other's second, and
//! leave both slots empty. This is the litmus test 2+2W.

use std::sync::atomic::Ordering::{Release, SeqCst};

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::RegisterOp::{Read, Write};
use linpoint_spec::Reply;

use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::exhibits::support::{share, words};

type Model = linpoint_spec::Register<usize>;

/// What an empty slot holds. It cannot be written as a value.
const EMPTY: usize = 0;

pub(super) fn entry<const CORRECTED: bool>() -> Entry {
    let open = open::<CORRECTED>;
    let threads = vec![vec![Write(Some(1))], vec![Write(Some(2))]];
    let scenario = Scenario::new("an odd and an even write", threads).then(vec![Read]);
    Definition::new("opposite-store-orders", Model::new(None), open, Some(open))
        .accepting(|op| matches!(op, Write(Some(1..))))
        .accepting_alone(|op| matches!(op, Write(Some(1..)) | Read))
        .without_settings()
        .with_only(vec![scenario])
        .exhibit(Engine::Rc11, "two threads' stores land in opposite orders in two words (2+2W)")
}

fn write<const CORRECTED: bool>(slots: &[AtomicUsize], value: usize) {
    // The fault: both stores must be SeqCst.
    let order = if CORRECTED { SeqCst } else { Release };
    let own = value % 2;
    slots[1 - own].store(EMPTY, order);
    slots[own].store(value, order);
}

/// If both slots are full, their writes overlapped, and either may count as the later.
fn read(slots: &[AtomicUsize]) -> Option<usize> {
    slots.iter().map(|slot| slot.load(SeqCst)).find(|&value| value != EMPTY)
}

fn open<const CORRECTED: bool>(opening: &Opening<'_, Model>) -> Opened<Model> {
    share(opening, words("slot", 2), |slots, _thread, op| match *op {
        Write(Some(value)) => Reply::done_after(|| write::<CORRECTED>(slots, value)),
        _ => Reply::Item(read(slots)),
    })
}
