//! The general search: depth first over the legal orders, after Wing and Gong, with Lowe's memo.

mod memo;
mod order;
mod parts;
mod snapshots;
mod walk;

use linpoint_history::{Budget, History};
use linpoint_spec::Model;

use crate::Finding;
pub(crate) use memo::estimated_bytes;
use order::Order;
pub(crate) use parts::split;

/// Searches for an order that keeps "returned before the other was called".
pub(crate) fn in_real_time<M: Model>(model: &M, history: &History<M>, budget: &Budget) -> Finding {
    if history.has_clock() {
        parts::search(
            model,
            history,
            &parts::split(history),
            |part| Order::by_stamps(history, part),
            budget,
        )
    } else {
        // Parts that are each consistent need not fit together under a partial order.
        parts::search(model, history, &parts::whole(history), |_| Order::by_seen(history), budget)
    }
}

/// Searches for an order that keeps only each thread's own. This does not compose, so no splitting.
pub(crate) fn in_program_order<M: Model>(
    model: &M,
    history: &History<M>,
    budget: &Budget,
) -> Finding {
    parts::search(model, history, &parts::whole(history), |_| Order::by_program(history), budget)
}
