//! An execution for people: the scenario with one column per thread, then the interleaving.

use linpoint_history::{Action, Phase, Printable, Step, Trace};

use crate::Style;
use crate::table::{Row, Tone, columns};

const MOST_CALL_ROWS: usize = 40;
const MOST_STEP_ROWS: usize = 200;
const NEEDS_WEAK_MEMORY: &str =
    "This execution needs weak memory: under sequential consistency no access is stale.";

/// Which calls are shown step by step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfold {
    /// Those that another thread interrupted, that read something stale, or that never returned.
    Interrupted,
    /// Every one.
    All,
}

/// The calls with their results and, if the trace has steps, their interleaving.
pub fn execution_text(trace: &Trace, unfold: Unfold, style: &Style) -> String {
    let threads = trace.steps.iter().map(|step| step.thread + 1).fold(trace.threads, usize::max);
    let heading = |thread| {
        format!("thread {thread}{}", if thread < trace.threads { "" } else { " (helper)" })
    };
    let headings: Vec<_> = (0..threads).map(heading).collect();
    let mut text = notes(trace, style);
    if !trace.calls.is_empty() {
        text += &columns(
            &headings[..trace.threads],
            &shortened(call_rows(trace), MOST_CALL_ROWS),
            style,
        );
    }
    if !trace.steps.is_empty() {
        let rows = shortened(
            step_rows(trace, unfold),
            if unfold == Unfold::All { usize::MAX } else { MOST_STEP_ROWS },
        );
        text += "\nThe interleaving:\n";
        text += &columns(&headings, &rows, style);
    }
    text
}

/// Whether weak memory is to blame comes first, since it changes how all the rest is read.
fn notes(trace: &Trace, style: &Style) -> String {
    let mut text = String::new();
    if trace.needs_weak_memory {
        text += &style.prose(NEEDS_WEAK_MEMORY);
        text += "\n";
    }
    for note in &trace.notes {
        text += &style.paragraph(&format!("- {}", Printable(note)));
        text += "\n";
    }
    if !text.is_empty() {
        text += "\n";
    }
    text
}

/// A longer table is shown by its start and its end.
fn shortened(mut rows: Vec<Row>, most: usize) -> Vec<Row> {
    if rows.len() > most {
        let kept = most / 8;
        let left_out = rows.drain(kept..rows.len() - kept).len();
        rows.insert(kept, Row::new(0, format!("... {left_out} more rows ..."), "", Tone::Marked));
    }
    rows
}

fn call_rows(trace: &Trace) -> Vec<Row> {
    let mut rows = Vec::new();
    for (phase, mut remark) in
        [(Phase::Setup, "before"), (Phase::Concurrent, "at once"), (Phase::Final, "after")]
    {
        let of_thread = |thread| {
            trace.calls.iter().filter(move |call| call.phase == phase && call.thread == thread)
        };
        let mut threads: Vec<_> = (0..trace.threads).map(of_thread).collect();
        loop {
            let next = threads.iter_mut().filter_map(Iterator::next);
            let cells: Vec<_> = next.map(|call| (call.thread, call.to_string())).collect();
            if cells.is_empty() {
                break;
            }
            if !remark.is_empty() && !rows.is_empty() {
                rows.push(Row::Rule);
            }
            rows.push(Row::Cells {
                cells,
                remark: std::mem::take(&mut remark).to_owned(),
                tone: Tone::Plain,
            });
        }
    }
    rows
}

/// Work that a thread does before its first access is shown with that access, where it takes
/// effect.
pub(crate) fn in_effective_order(steps: &[Step]) -> Vec<&Step> {
    let is_local =
        |step: &Step| matches!(step.action, Action::Allocate { .. } | Action::Mark { .. });
    let mut held_back: Vec<&Step> = Vec::new();
    let mut begun = std::collections::HashSet::new();
    let mut ordered = Vec::new();
    for step in steps {
        if is_local(step) && !begun.contains(&(step.thread, step.call)) {
            held_back.push(step);
            continue;
        }
        begun.insert((step.thread, step.call));
        ordered.extend(held_back.extract_if(.., |held| held.thread == step.thread));
        ordered.push(step);
    }
    ordered.extend(held_back);
    ordered
}

fn step_rows(trace: &Trace, unfold: Unfold) -> Vec<Row> {
    let steps = in_effective_order(&trace.steps);
    let mut runs_left = vec![0usize; trace.calls.len()];
    let runs = || steps.chunk_by(|a, b| (a.thread, a.call) == (b.thread, b.call));
    runs().filter_map(|run| run[0].call).for_each(|call| runs_left[call] += 1);
    let runs_in_all = runs_left.clone();
    let mut rows = Vec::new();
    for run in runs() {
        let thread = run[0].thread;
        let Some(index) = run[0].call else {
            rows.extend(run.iter().map(|step| step_row(step)));
            continue;
        };
        let (call, first) = (&trace.calls[index], runs_left[index] == runs_in_all[index]);
        runs_left[index] -= 1;
        let reads_stale =
            run.iter().any(|step| matches!(step.action, Action::Load { stale: true, .. }));
        if unfold == Unfold::Interrupted
            && runs_in_all[index] == 1
            && call.result.is_some()
            && !reads_stale
        {
            rows.push(Row::new(thread, call.to_string(), "", Tone::Strong));
            rows.extend(
                run.iter()
                    .filter(|step| matches!(step.action, Action::Mark { .. } | Action::Free { .. }))
                    .map(|step| step_row(step)),
            );
            continue;
        }
        rows.extend(first.then(|| Row::new(thread, call.call.to_string(), "", Tone::Strong)));
        rows.extend(run.iter().map(|step| step_row(step)));
        if let Some(result) = call.result.as_ref().filter(|_| runs_left[index] == 0) {
            rows.push(Row::new(thread, format!("  returns {result}"), "", Tone::Strong));
        }
    }
    rows
}

fn step_row(step: &Step) -> Row {
    let tone = if matches!(step.action, Action::Mark { .. }) { Tone::Marked } else { Tone::Plain };
    let file = step.source.rsplit(['/', '\\']).next().unwrap_or_default();
    Row::new(step.thread, format!("  {}", Printable(&step.action.to_string())), file, tone)
}
