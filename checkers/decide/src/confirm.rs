//! The plain check of a pass. It shares no code with the search, which it guards.

use linpoint_history::{Consistency, History};
use linpoint_spec::Model;

use crate::Linearized;
use crate::quiescence::in_busy_periods;

/// Whether `order` holds every completed operation once, gives each its recorded result, and keeps
/// the order that `consistency` asks for.
pub fn confirms<M: Model>(
    model: &M,
    history: &History<M>,
    consistency: Consistency,
    order: &[Linearized],
) -> bool {
    is_legal(model, history, order)
        && match consistency {
            Consistency::Sequential => keeps_program_order(history, order),
            Consistency::Quiescent => keeps_real_time(&in_busy_periods(history), order),
            _ => keeps_real_time(history, order),
        }
}

fn is_legal<M: Model>(model: &M, history: &History<M>, order: &[Linearized]) -> bool {
    let mut state = model.clone();
    let mut placed = vec![false; history.len()];
    let results_match = order.iter().all(|&Linearized { index, outcome }| {
        let Some(operation) = history.operations().get(index) else { return false };
        if std::mem::replace(&mut placed[index], true) || outcome >= state.outcomes(&operation.op) {
            return false;
        }
        let result = state.apply_outcome(&operation.op, outcome);
        operation.result().is_none_or(|recorded| *recorded == result)
    });
    results_match
        && history
            .operations()
            .iter()
            .zip(placed)
            .all(|(operation, placed)| placed || operation.is_pending())
}

fn keeps_real_time<M: Model>(history: &History<M>, order: &[Linearized]) -> bool {
    let mut latest_call = 0;
    let mut completed = vec![0; history.threads().len()];
    order.iter().all(|step| {
        let operation = &history.operations()[step.index];
        latest_call = latest_call.max(operation.call);
        let in_order = match history.seen(step.index) {
            Some(seen) => {
                seen.iter().zip(&completed).all(|(needed, completed)| needed <= completed)
            }
            None => latest_call <= operation.end(),
        };
        completed[operation.thread as usize] += u32::from(!operation.is_pending());
        in_order
    })
}

fn keeps_program_order<M: Model>(history: &History<M>, order: &[Linearized]) -> bool {
    let mut place = vec![None; history.len()];
    order.iter().enumerate().for_each(|(position, step)| place[step.index] = Some(position));
    history.by_thread().iter().all(|program| {
        let mut previous = None;
        program.iter().all(|&index| {
            let in_order = place[index].is_none() || previous < place[index];
            if !history.operations()[index].is_pending() {
                previous = place[index];
            }
            in_order
        })
    })
}
