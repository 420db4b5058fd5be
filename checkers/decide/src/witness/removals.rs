//! The operations that can be left out of any legal order, so that it stays legal.

use std::collections::BTreeMap;

use super::unobserved::unobserved_writes;
use crate::erased::case::Case;
use crate::erased::known::Known;

/// Looking for unobserved writes compares every two operations.
const MOST_TO_COMPARE: usize = 20_000;
/// How many operations count as the recent past.
const RECENT: usize = 1_000;

/// Each operation that changes nothing, as a group of its own.
pub(super) fn reads(case: Case<'_>) -> Vec<Vec<usize>> {
    let reads = (0..case.timeline.len()).filter(|&index| case.operations.is_read_only(index));
    reads.map(|index| vec![index]).collect()
}

/// Independent parts, unobserved writes, or the groups that the model itself knows of.
pub(crate) fn groups(known: &dyn Known, in_real_time: bool) -> Vec<Vec<usize>> {
    let case = known.case();
    if !known.has_cells() {
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for index in 0..case.timeline.len() {
            parts.entry(case.operations.part(index)).or_default().push(index);
        }
        if parts.len() > 1 && !parts.contains_key(&None) {
            return parts.into_values().collect();
        }
    } else if case.timeline.len() <= MOST_TO_COMPARE {
        return unobserved_writes(known, in_real_time)
            .into_iter()
            .map(|index| vec![index])
            .collect();
    }
    known.removable(in_real_time)
}

/// The operations after the last one that overlaps no other and makes the past irrelevant.
pub(super) fn after_last_fresh_start(known: &dyn Known) -> Vec<usize> {
    let Case { timeline, operations } = known.case();
    let mut by_call = timeline.by_call();
    if (1..timeline.len()).any(|index| operations.part(index) != operations.part(0)) {
        return by_call;
    }
    // Where writes can be removed one by one, the recent past is left to that: it explains more.
    let settled = by_call.len().saturating_sub(if known.has_cells() { RECENT } else { 0 });
    let mut start = 0;
    let mut busy_until = None;
    for (place, &[index, next]) in by_call[..settled].array_windows().enumerate() {
        let span = timeline.span(index);
        let overlaps_none = busy_until < Some(span.call) && span.end() < timeline.span(next).call;
        if overlaps_none && known.is_blind(index) {
            start = place;
        } else if overlaps_none && known.resets(index) {
            start = place + 1;
        }
        busy_until = busy_until.max(Some(span.end()));
    }
    by_call.split_off(start)
}
