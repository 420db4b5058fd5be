//! The general search: depth first over the legal orders, after Wing and Gong, with Lowe's memo.

mod memo;
mod order;
mod parts;
mod snapshots;
mod walk;

use linpoint_history::{Budget, History, Operation};
use linpoint_spec::Model;

use crate::Finding;
pub(crate) use memo::estimated_bytes;
use order::Order;
pub(crate) use parts::split;
use walk::Walk;

/// Searches for an order that keeps "returned before the other was called".
pub(crate) fn in_real_time<M: Model>(model: &M, history: &History<M>, budget: &Budget) -> Finding {
    let (operations, walk) = (history.operations(), walk_over(model, history));
    if history.has_clock() {
        parts::search(
            history,
            &split(history),
            |part| walk(Order::by_stamps::<M>(operations, part.to_vec())),
            budget,
        )
    } else {
        // Parts that are each consistent need not fit together under a partial order.
        parts::search(history, &parts::whole(history), |_| walk(Order::by_seen(history)), budget)
    }
}

/// Searches for an order that keeps only each thread's own. This does not compose, so no splitting.
pub(crate) fn in_program_order<M: Model>(
    model: &M,
    history: &History<M>,
    budget: &Budget,
) -> Finding {
    let walk = walk_over(model, history);
    parts::search(history, &parts::whole(history), |_| walk(Order::by_program(history)), budget)
}

/// Like [`in_real_time`], with each part translated to a smaller model when its turn comes.
pub(crate) fn translated<M: Model, Smaller: Model>(
    history: &History<M>,
    parts: &[Vec<u32>],
    start: &Smaller,
    translate: impl Fn(&[u32]) -> Vec<Operation<Smaller::Op, Smaller::Ret>> + Sync,
    budget: &Budget,
) -> Finding {
    let walk = |part: &[u32]| {
        let operations = translate(part);
        let order = Order::by_stamps::<Smaller>(&operations, (0..part.len() as u32).collect());
        Walk::new(start, operations.into(), order)
    };
    parts::search(history, parts, walk, budget)
}

fn walk_over<'a, M: Model>(model: &M, history: &'a History<M>) -> impl Fn(Order) -> Walk<'a, M> {
    |order| Walk::new(model, history.operations().into(), order)
}
