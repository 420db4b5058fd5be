//! Quiescent consistency is linearizability on a clock that ticks only when no call is in progress.

use linpoint_history::erased::{Span, Timeline};
use linpoint_history::sort_by_numbers;

/// The operations' spans, each stamped with the number of its busy period.
pub(crate) fn busy_periods(timeline: Timeline<'_>) -> Vec<Span> {
    let periods =
        if timeline.has_clock() { periods_by_stamps(timeline) } else { periods_by_seen(timeline) };
    let restamp = |(span, period): (Span, u64)| Span {
        call: period,
        returned: span.returned.map(|_| (period, ())),
        ..span
    };
    timeline.spans().zip(periods).map(restamp).collect()
}

fn periods_by_stamps(timeline: Timeline<'_>) -> Vec<u64> {
    let mut periods = vec![0; timeline.len()];
    let mut period = 0;
    let mut busy_until = 0;
    for index in timeline.by_call() {
        let span = timeline.span(index);
        period += u64::from(busy_until < span.call);
        busy_until = busy_until.max(span.end());
        periods[index] = period;
    }
    periods
}

/// Without a clock, a period ends where everything so far happens before everything still to come.
fn periods_by_seen(timeline: Timeline<'_>) -> Vec<u64> {
    let seen = |index| timeline.seen(index).unwrap_or_default();
    let mut causal_order: Vec<_> = (0..timeline.len()).collect();
    sort_by_numbers(&mut causal_order, |&index| {
        [seen(index).iter().map(|&count| u64::from(count)).sum()]
    });
    let mut seen_by_all_later = vec![u32::MAX; timeline.threads().len()];
    let mut starts_period = vec![false; timeline.len()];
    for (earlier, &index) in causal_order.iter().enumerate().rev() {
        for (least, &count) in seen_by_all_later.iter_mut().zip(seen(index)) {
            *least = count.min(*least);
        }
        starts_period[index] =
            seen_by_all_later.iter().map(|&count| count as usize).sum::<usize>() == earlier;
    }
    let mut periods = vec![0; timeline.len()];
    let mut period = 0;
    for index in causal_order {
        period += u64::from(starts_period[index]);
        periods[index] = period;
    }
    periods
}
