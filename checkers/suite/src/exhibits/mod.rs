//! Structures that are wrong on purpose, each in one way. None is part of `linpoint-containers`.
//!
//! In each file a comment that begins "The fault:" marks the mistake. Most exhibits keep their
//! nodes in an array and refer to them by index, so that they need no `unsafe`.

mod hazard_without_recheck;
pub(crate) mod lagging_register;
mod map_deleted_pair;
mod mcas_without_association;
mod merge_loses_element;
mod record_freed_early;
mod relaxed_publish;
mod sc_queue_not_linearizable;
mod stack_aba;
mod stack_never_helps;
mod support;
mod table_remove;
mod ticket_ring;
pub(crate) mod weak_memory;

use crate::Entry;

pub(crate) fn all() -> Vec<Entry> {
    let mut entries = vec![
        // These are the classic mistakes.
        mcas_without_association::entry(),
        stack_aba::entry(),
        hazard_without_recheck::entry(),
        relaxed_publish::entry(),
        stack_never_helps::entry(),
        lagging_register::entry(),
        sc_queue_not_linearizable::entry(),
        // These are errata of the published algorithms.
        table_remove::meets_expansion(),
        table_remove::meets_update(),
        ticket_ring::full_too_early(),
        ticket_ring::empty_too_early(),
        map_deleted_pair::entry(),
        merge_loses_element::entry(),
        record_freed_early::entry(),
    ];
    entries.extend(weak_memory::all::<false>());
    entries
}
