//! The tie between a checked type and its object.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::object::ObjectId;

const ID_BITS: u32 = 24;
const ID_MASK: u64 = (1 << ID_BITS) - 1;
const UNBOUND: u64 = 0;

/// Ties an atomic, a cell or a value to its object in one execution.
/// It holds the execution's serial number above the object's number.
#[derive(Debug, Default)]
pub(crate) struct Binding(AtomicU64);

impl Binding {
    pub const fn new() -> Self {
        Self(AtomicU64::new(UNBOUND))
    }

    /// The object, if it is one of the execution with this serial number.
    #[inline]
    pub(super) fn get(&self, serial: u64) -> Option<ObjectId> {
        let bound = self.0.load(Relaxed);
        if bound >> ID_BITS == serial { Some((bound & ID_MASK) as ObjectId) } else { None }
    }

    /// Says whether it was set. One that another execution has set stays as it is.
    pub(super) fn set_if_new(&self, serial: u64, id: ObjectId) -> bool {
        assert!(u64::from(id) <= ID_MASK, "an execution has too many objects");
        let bound = (serial << ID_BITS) | u64::from(id);
        self.0.compare_exchange(UNBOUND, bound, Relaxed, Relaxed).is_ok()
    }

    pub(super) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}
