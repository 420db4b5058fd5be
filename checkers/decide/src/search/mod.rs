//! The general search: depth first over the legal orders, after Wing and Gong, with Lowe's memo.

mod memo;
mod order;
mod parts;
mod snapshots;
mod walk;

use linpoint_history::Budget;

use crate::Finding;
use crate::erased::case::Case;
use crate::erased::states::States;
use order::{Numbering, Order};
pub(crate) use parts::split;
use walk::Walk;

/// Searches for an order that keeps "returned before the other was called".
pub(crate) fn in_real_time(case: Case<'_>, budget: &Budget) -> Finding {
    if !case.timeline.has_clock() {
        // Parts that are each consistent need not fit together under a partial order.
        return as_a_whole(case, Order::by_seen, budget);
    }
    let walk_of = |part: &[u32]| {
        Walk::new(case.operations.states(), Order::by_stamps(case, part, Numbering::InHistory))
    };
    parts::search(case, &split(case), &walk_of, budget)
}

/// Searches for an order that keeps only each thread's own. This does not compose, so no splitting.
pub(crate) fn in_program_order(case: Case<'_>, budget: &Budget) -> Finding {
    as_a_whole(case, Order::by_program, budget)
}

fn as_a_whole(case: Case<'_>, order_of: fn(Case<'_>) -> Order, budget: &Budget) -> Finding {
    let walk_of = |_: &[u32]| Walk::new(case.operations.states(), order_of(case));
    parts::search(case, &parts::whole(case), &walk_of, budget)
}

/// Gives states of a smaller model for one part, whose operations it numbers by their places in the
/// part. It must keep which operations are equal, and which are read-only.
pub(crate) type Translate<'a> = dyn Fn(&[u32]) -> Box<dyn States> + Sync + 'a;

/// Like [`in_real_time`], with each part translated to a smaller model when its turn comes.
pub(crate) fn translated(
    case: Case<'_>,
    parts: &[Vec<u32>],
    translate: &Translate<'_>,
    budget: &Budget,
) -> Finding {
    let walk_of =
        |part: &[u32]| Walk::new(translate(part), Order::by_stamps(case, part, Numbering::InPart));
    parts::search(case, parts, &walk_of, budget)
}
