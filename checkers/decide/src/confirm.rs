//! The plain check of a pass. It shares no code with the search, which it guards.

use linpoint_history::erased::Timeline;
use linpoint_history::{Consistency, History};
use linpoint_spec::Model;

use crate::Linearized;
use crate::quiescence::busy_periods;

/// Whether `order` holds every completed operation once, gives each its recorded result, and keeps
/// the order that `consistency` asks for.
pub fn confirms<M: Model>(
    model: &M,
    history: &History<M>,
    consistency: Consistency,
    order: &[Linearized],
) -> bool {
    is_permitted(history.timeline(), consistency, order)
        && gives_recorded_results(model, history, order)
}

/// Whether the model gives each operation its recorded result. The order must be permitted.
pub(crate) fn gives_recorded_results<M: Model>(
    model: &M,
    history: &History<M>,
    order: &[Linearized],
) -> bool {
    let mut state = model.clone();
    for &Linearized { index, outcome } in order {
        let operation = &history.operations()[index];
        if outcome >= state.outcomes(&operation.op) {
            return false;
        }
        let result = state.apply_outcome(&operation.op, outcome);
        if operation.result().is_some_and(|recorded| *recorded != result) {
            return false;
        }
    }
    true
}

/// Whether `order` holds every completed operation once, in an order that `consistency` allows.
pub(crate) fn is_permitted(
    timeline: Timeline<'_>,
    consistency: Consistency,
    order: &[Linearized],
) -> bool {
    if !holds_each_once(timeline, order) {
        return false;
    }
    match consistency {
        Consistency::Sequential => keeps_program_order(timeline, order),
        Consistency::Quiescent => {
            keeps_real_time(timeline.restamped(&busy_periods(timeline)), order)
        }
        _ => keeps_real_time(timeline, order),
    }
}

/// A pending operation may be left out.
fn holds_each_once(timeline: Timeline<'_>, order: &[Linearized]) -> bool {
    let mut placed = vec![false; timeline.len()];
    for step in order {
        if step.index >= placed.len() || placed[step.index] {
            return false;
        }
        placed[step.index] = true;
    }
    (0..placed.len()).all(|index| placed[index] || timeline.span(index).is_pending())
}

fn keeps_real_time(timeline: Timeline<'_>, order: &[Linearized]) -> bool {
    let mut latest_call = 0;
    let mut completed = vec![0; timeline.threads().len()];
    for step in order {
        let span = timeline.span(step.index);
        latest_call = latest_call.max(span.call);
        let in_order = match timeline.seen(step.index) {
            Some(seen) => {
                seen.iter().zip(&completed).all(|(needed, completed)| needed <= completed)
            }
            None => latest_call <= span.end(),
        };
        if !in_order {
            return false;
        }
        completed[span.thread as usize] += u32::from(!span.is_pending());
    }
    true
}

fn keeps_program_order(timeline: Timeline<'_>, order: &[Linearized]) -> bool {
    let mut place = vec![None; timeline.len()];
    for (position, step) in order.iter().enumerate() {
        place[step.index] = Some(position);
    }
    for program in timeline.by_thread() {
        let mut previous = None;
        for index in program {
            if place[index].is_some() && place[index] <= previous {
                return false;
            }
            if !timeline.span(index).is_pending() {
                previous = place[index];
            }
        }
    }
    true
}
