//! Quiescent consistency is linearizability on a clock that ticks only when no call is in progress.

use linpoint_history::{History, Operation, sort_by_numbers};
use linpoint_spec::Model;

/// The same operations, each stamped with the number of its busy period.
pub(crate) fn in_busy_periods<M: Model>(history: &History<M>) -> History<M> {
    let periods =
        if history.has_clock() { periods_by_stamps(history) } else { periods_by_seen(history) };
    let restamp = |(operation, period): (&Operation<M::Op, M::Ret>, u64)| Operation {
        call: period,
        returned: operation.result().map(|result| (period, result.clone())),
        ..operation.clone()
    };
    History::new(history.operations().iter().zip(periods).map(restamp).collect())
        .expect("calls that take no time do not overlap")
}

fn periods_by_stamps<M: Model>(history: &History<M>) -> Vec<u64> {
    let operations = history.operations();
    let mut by_call: Vec<_> = (0..history.len()).collect();
    sort_by_numbers(&mut by_call, |&index| [operations[index].call]);
    let mut periods = vec![0; history.len()];
    let (mut period, mut busy_until) = (0, 0);
    for index in by_call {
        period += u64::from(busy_until < operations[index].call);
        busy_until = busy_until.max(operations[index].end());
        periods[index] = period;
    }
    periods
}

/// Without a clock, a period ends where everything so far happens before everything still to come.
fn periods_by_seen<M: Model>(history: &History<M>) -> Vec<u64> {
    let seen = |index| history.seen(index).unwrap_or_default();
    let mut causal_order: Vec<_> = (0..history.len()).collect();
    sort_by_numbers(&mut causal_order, |&index| {
        [seen(index).iter().map(|&count| u64::from(count)).sum()]
    });
    let mut seen_by_all_later = vec![u32::MAX; history.threads().len()];
    let mut starts_period = vec![false; history.len()];
    for (earlier, &index) in causal_order.iter().enumerate().rev() {
        seen_by_all_later
            .iter_mut()
            .zip(seen(index))
            .for_each(|(least, &count)| *least = count.min(*least));
        starts_period[index] =
            seen_by_all_later.iter().map(|&count| count as usize).sum::<usize>() == earlier;
    }
    let mut periods = vec![0; history.len()];
    let mut period = 0;
    for index in causal_order {
        period += u64::from(starts_period[index]);
        periods[index] = period;
    }
    periods
}
