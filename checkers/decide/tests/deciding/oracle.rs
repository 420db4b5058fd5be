//! The definitions, with no memo and no pruning: try every permutation.

use linpoint_history::{Consistency, History};
use linpoint_spec::Model;

pub fn holds<M: Model>(model: &M, history: &History<M>, consistency: Consistency) -> bool {
    let all = || 0..history.len();
    let programs = history.by_thread();
    let before = |a: usize, b: usize| match consistency {
        Consistency::Sequential => {
            let place = |index| {
                programs[history.operations()[a].thread as usize]
                    .iter()
                    .position(|&other| other == index)
            };
            !history.operations()[a].is_pending() && place(a) < place(b)
        }
        Consistency::Quiescent => {
            // The operations that must end before a quiet moment after `a`.
            let mut early = vec![a];
            while let Some(next) = all().find(|other| {
                !early.contains(other) && early.iter().any(|&one| !history.precedes(one, *other))
            }) {
                early.push(next);
            }
            !early.contains(&b)
        }
        _ => history.precedes(a, b),
    };
    let order: Vec<Vec<_>> = all().map(|b| all().filter(|&a| before(a, b)).collect()).collect();
    extend(model, history, &order, &mut Vec::new())
}

fn extend<M: Model>(
    state: &M,
    history: &History<M>,
    before: &[Vec<usize>],
    placed: &mut Vec<usize>,
) -> bool {
    let operations = history.operations();
    if (0..history.len()).all(|index| placed.contains(&index) || operations[index].is_pending()) {
        return true;
    }
    for (index, operation) in operations.iter().enumerate() {
        if placed.contains(&index) || !before[index].iter().all(|earlier| placed.contains(earlier))
        {
            continue;
        }
        for outcome in 0..state.outcomes(&operation.op) {
            let mut next = state.clone();
            let result = next.apply_outcome(&operation.op, outcome);
            placed.push(index);
            if operation.result().is_none_or(|recorded| *recorded == result)
                && extend(&next, history, before, placed)
            {
                return true;
            }
            placed.pop();
        }
    }
    false
}
