//! Exhibits that rc11 must catch. Each is correct under every interleaving of its steps, and wrong
//! only through a stale access, a data race or a spurious failure.
//!
//! Each takes the parameter `CORRECTED`, which removes its one fault. The registry has the faulty
//! forms, and a test shows that the corrected forms hold.

mod access_as_fence;
mod broken_release_sequence;
mod flag_set;
mod opposite_store_orders;
mod relaxed_new_node;
mod relaxed_reference_count;
mod stale_failed_cas;
mod weak_cas_not_retried;

use crate::Entry;

pub(crate) fn all<const CORRECTED: bool>() -> Vec<Entry> {
    vec![
        broken_release_sequence::entry::<CORRECTED>(),
        relaxed_new_node::entry::<CORRECTED>(),
        relaxed_reference_count::entry::<CORRECTED>(),
        access_as_fence::entry::<CORRECTED>(),
        opposite_store_orders::entry::<CORRECTED>(),
        stale_failed_cas::entry::<CORRECTED>(),
        weak_cas_not_retried::entry::<CORRECTED>(),
    ]
}
