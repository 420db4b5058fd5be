//! Splits a history by key, and searches the parts side by side.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use linpoint_history::{Budget, History, OutOf, sort_by_numbers};
use linpoint_spec::Model;
use rayon::prelude::*;

use super::walk::{Ending, Walk};
use crate::{Finding, Linearized};

const STEPS_BETWEEN_BUDGET_CHECKS: usize = 128;
/// Shorter histories are not worth waking other threads for.
const PARALLEL_FROM: usize = 256;

pub(super) fn whole<M: Model>(history: &History<M>) -> Vec<Vec<u32>> {
    vec![(0..history.len() as u32).collect()]
}

/// Linearizability is local: a history holds exactly if each independent part does.
pub(crate) fn split<M: Model>(history: &History<M>) -> Vec<Vec<u32>> {
    let parts = history
        .operations()
        .iter()
        .zip(0..)
        .map(|(operation, index)| Some((M::part(&operation.op)?, index)));
    let Some(mut parts) = parts.collect::<Option<Vec<_>>>() else { return whole(history) };
    parts.sort_unstable();
    let indices = |part: &[(_, u32)]| part.iter().map(|&(_, index)| index).collect::<Vec<_>>();
    let mut parts: Vec<_> = parts.chunk_by(|a, b| a.0 == b.0).map(indices).collect();
    sort_by_numbers(&mut parts, |part| [part[0].into()]);
    parts
}

enum Progress<'a, M: Model> {
    Waiting,
    Paused { walk: Box<Walk<'a, M>>, bytes: usize },
    Ended(Ending),
    GaveUp(OutOf),
}

/// Searches in rounds of growing length, so that a hard part cannot hide an easy violation, and
/// the part that is reported does not depend on timing.
pub(super) fn search<'a, M: Model, W: Model>(
    history: &History<M>,
    parts: &[Vec<u32>],
    walk_of: impl Fn(&[u32]) -> Walk<'a, W> + Sync,
    budget: &Budget,
) -> Finding {
    let bytes_in_use = AtomicUsize::new(size_of_val(history.operations()));
    let mut progress: Vec<_> = parts.iter().map(|_| Progress::Waiting).collect();
    let mut steps_per_operation = 16usize;
    loop {
        let violates = |(part, progress): (&Vec<u32>, &mut Progress<'a, W>)| {
            if let Progress::Waiting = progress {
                *progress = Progress::Paused { walk: Box::new(walk_of(part)), bytes: 0 };
            }
            progress.resume(
                part,
                steps_per_operation.saturating_mul(part.len()),
                budget,
                &bytes_in_use,
            );
            matches!(progress, Progress::Ended(Ending::NoLegalOrder))
        };
        let violated = if parts.len() > 1 && history.len() >= PARALLEL_FROM {
            let jobs = parts.iter().zip(&mut progress);
            first_true(jobs.map(|part| Box::new(move || violates(part)) as Job<'_>).collect())
        } else {
            parts.iter().zip(&mut progress).position(violates)
        };
        if let Some(part) = violated {
            return Finding::Violated(parts[part].iter().map(|&index| index as usize).collect());
        }
        if !progress.iter().any(|part| matches!(part, Progress::Paused { .. })) {
            return merge(history, progress);
        }
        steps_per_operation = steps_per_operation.saturating_mul(2);
    }
}

/// Boxed, so that rayon is compiled once and not for each model.
type Job<'a> = Box<dyn FnOnce() -> bool + Send + 'a>;

fn first_true(jobs: Vec<Job<'_>>) -> Option<usize> {
    jobs.into_par_iter().position_first(|job| job())
}

impl<M: Model> Progress<'_, M> {
    fn resume(&mut self, part: &[u32], steps: usize, budget: &Budget, bytes_in_use: &AtomicUsize) {
        let Self::Paused { walk, bytes } = self else { return };
        for _ in 0..=steps / STEPS_BETWEEN_BUDGET_CHECKS {
            let ended = match walk.run(STEPS_BETWEEN_BUDGET_CHECKS) {
                Some(Ending::Legal(mut order)) if walk.is_translated() => {
                    order.iter_mut().for_each(|step| step.index = part[step.index] as usize);
                    Some(Self::Ended(Ending::Legal(order)))
                }
                Some(ending) => Some(Self::Ended(ending)),
                None => {
                    let before = std::mem::replace(bytes, walk.bytes());
                    let growth = bytes.wrapping_sub(before);
                    let in_use = bytes_in_use.fetch_add(growth, Relaxed).wrapping_add(growth);
                    budget.check(in_use).err().map(Self::GaveUp)
                }
            };
            if let Some(ended) = ended {
                bytes_in_use.fetch_sub(*bytes, Relaxed);
                *self = ended;
                return;
            }
        }
    }
}

/// Interleaves the parts' orders by the earliest moment at which each operation can take effect.
fn merge<M: Model, W: Model>(history: &History<M>, parts: Vec<Progress<'_, W>>) -> Finding {
    let mut timed: Vec<(u64, Linearized)> = Vec::with_capacity(history.len());
    for part in parts {
        match part {
            Progress::Ended(Ending::Legal(order)) => {
                timed.extend(order.into_iter().scan(0, |moment, step| {
                    *moment = history.operations()[step.index].call.max(*moment);
                    Some((*moment, step))
                }))
            }
            Progress::GaveUp(out_of) => return Finding::Unknown(out_of.into()),
            _ => unreachable!("every part has ended, and none in a violation"),
        }
    }
    sort_by_numbers(&mut timed, |&(moment, _)| [moment]);
    Finding::Holds(Some(timed.into_iter().map(|(_, step)| step).collect()))
}
