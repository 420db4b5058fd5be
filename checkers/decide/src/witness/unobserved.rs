//! Writes that no operation can have observed before a blind write replaced them.

use std::collections::BTreeSet;

use linpoint_spec::Part;

use crate::erased::case::Case;
use crate::erased::known::Known;

/// What is needed of an operation. It is looked up once, since every two are compared.
struct Access {
    index: usize,
    call: u64,
    end: u64,
    part: Option<Part>,
    is_pending: bool,
    is_blind: bool,
    is_read_only: bool,
}

struct Accesses<'a> {
    known: &'a dyn Known,
    all: Vec<Access>,
}

pub(super) fn unobserved_writes(known: &dyn Known, in_real_time: bool) -> Vec<usize> {
    let accesses = Accesses::of(known);
    // A stale read is best explained with the write that it returns, so the last such is kept.
    let observers = accesses.all.iter().filter(|access| !access.is_pending && !access.is_blind);
    let sources: BTreeSet<_> = observers.filter_map(|observer| accesses.source(observer)).collect();
    let writes = accesses.all.iter().filter(|access| !access.is_read_only);
    writes
        .filter(|write| !sources.contains(&write.index))
        .filter(|write| !accesses.may_be_observed(write, in_real_time))
        .map(|write| write.index)
        .collect()
}

impl<'a> Accesses<'a> {
    fn of(known: &'a dyn Known) -> Self {
        let Case { timeline, operations } = known.case();
        let all = timeline.spans().enumerate().map(|(index, span)| Access {
            index,
            call: span.call,
            end: span.end(),
            part: operations.part(index),
            is_pending: span.is_pending(),
            is_blind: known.is_blind(index),
            is_read_only: operations.is_read_only(index),
        });
        Self { known, all: all.collect() }
    }

    /// The other operations on the same key.
    fn others(&self, access: &Access) -> impl Iterator<Item = &Access> {
        self.all.iter().filter(|other| other.index != access.index && other.part == access.part)
    }

    /// The last write that could explain the observer's result.
    fn source(&self, observer: &Access) -> Option<usize> {
        let could_be = |write: &&Access| {
            write.call <= observer.end
                && !write.is_read_only
                && self.known.may_observe(write.index, observer.index)
        };
        let last = self.others(observer).filter(could_be).max_by_key(|write| write.call)?;
        Some(last.index)
    }

    fn may_be_observed(&self, write: &Access, in_real_time: bool) -> bool {
        let later_blind =
            self.others(write).filter(|other| other.is_blind && write.end < other.call);
        let gone_by = later_blind.map(|blind| blind.end).min().unwrap_or(u64::MAX);
        self.others(write).any(|other| {
            let is_near = !in_real_time || (other.end >= write.call && other.call <= gone_by);
            is_near && !other.is_blind && self.known.may_observe(write.index, other.index)
        })
    }
}
