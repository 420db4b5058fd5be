//! Long histories of four threads that are always in a call: half additions, distinct values.

use fastrand::Rng;
use linpoint_decide::Verdict;
use linpoint_history::{History, Operation, Value};
use linpoint_spec::{Model, Reply};

const THREADS: usize = 4;

/// At each tick a random thread calls, takes effect or returns. For a violation, two removals late
/// in the history swap their results.
pub fn history<M: Model<Ret = Reply<Value>>>(
    model: &M,
    add: fn(Value) -> M::Op,
    remove: &M::Op,
    count: usize,
    verdict: Verdict,
    scattered: bool,
) -> History<M> {
    let (mut rng, mut state) = (Rng::with_seed(1), model.clone());
    let mut operations: Vec<Operation<M::Op, M::Ret>> = Vec::with_capacity(count);
    let mut in_progress: [Option<(usize, Option<M::Ret>)>; THREADS] = Default::default();
    for tick in 0.. {
        let thread = rng.usize(..THREADS);
        match in_progress[thread].take() {
            Some((index, None)) => {
                in_progress[thread] = Some((index, Some(state.apply(&operations[index].op))))
            }
            Some((index, Some(result))) => operations[index].returned = Some((tick, result)),
            None if operations.len() < count => {
                // An odd multiplier keeps the values distinct.
                let value = (operations.len() as u64).wrapping_mul(if scattered {
                    0x9e37_79b9_7f4a_7c15
                } else {
                    1
                });
                let op = if rng.bool() { add(value.into()) } else { remove.clone() };
                in_progress[thread] = Some((operations.len(), None));
                operations.push(Operation {
                    thread: thread as u32,
                    line: operations.len() as u32 + 2,
                    op,
                    call: tick,
                    returned: None,
                });
            }
            None if in_progress.iter().all(Option::is_none) => break,
            None => {}
        }
    }
    if verdict == Verdict::Violated {
        let took_value =
            |&index: &usize| matches!(operations[index].result(), Some(Reply::Item(Some(_))));
        let late: Vec<_> =
            (count * 9 / 10..count).filter(took_value).step_by(100).take(2).collect();
        let results = [late[1], late[0]].map(|index| operations[index].result().cloned());
        for (index, result) in late.into_iter().zip(results) {
            operations[index].returned = result.map(|result| (operations[index].end(), result));
        }
    }
    History::new(operations).unwrap()
}
