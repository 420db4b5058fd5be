//! Seeded random histories, of which about half hold.

use fastrand::Rng;
use linpoint_history::{History, Operation};
use linpoint_spec::Model;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub operations: usize,
    /// How far a call and its return lie from the moment of its effect, which are two stamps apart.
    pub spread: u64,
    pub pending_percent: u8,
    /// How many operations are moved in time, or given another's result.
    pub faults: usize,
}

/// Runs the model on operations from `draw`, which gets a fresh number, and blurs the result.
pub fn history<M: Model>(
    model: &M,
    rng: &mut Rng,
    shape: Shape,
    draw: impl Fn(&mut Rng, u64) -> M::Op,
) -> History<M> {
    let mut state = model.clone();
    let mut operations = Vec::new();
    for number in 0..shape.operations as u64 {
        let (op, moment) = (draw(rng, number + 1), shape.spread + 2 * number);
        let pending = rng.u8(..100) < shape.pending_percent;
        let outcome = rng.usize(..state.outcomes(&op));
        let result = (!pending || rng.bool()).then(|| state.apply_outcome(&op, outcome));
        let returned =
            result.filter(|_| !pending).map(|result| (moment + rng.u64(..=shape.spread), result));
        operations.push(Operation {
            thread: 0,
            line: 0,
            op,
            call: moment - rng.u64(..=shape.spread),
            returned,
        });
    }
    for _ in 0..shape.faults.min(operations.len()) {
        let (one, other) = (rng.usize(..operations.len()), rng.usize(..operations.len()));
        let op = operations[one].op.clone();
        let borrowed = operations[other].result().filter(|_| operations[other].op == op).cloned();
        let shifted = operations[other].call;
        let Operation { call, returned: Some((end, result)), .. } = &mut operations[one] else {
            continue;
        };
        match rng.u8(..4) {
            0 => *result = borrowed.unwrap_or_else(|| model.clone().apply(&op)),
            _ => (*call, *end) = (shifted, shifted + (*end - *call)),
        }
    }
    rng.shuffle(&mut operations);
    on_threads(operations)
}

/// Gives each operation the first thread that is free, and a line.
pub fn on_threads<M: Model>(mut operations: Vec<Operation<M::Op, M::Ret>>) -> History<M> {
    let mut by_call: Vec<_> = (0..operations.len()).collect();
    by_call.sort_by_key(|&index| operations[index].call);
    let mut busy_until: Vec<u64> = Vec::new();
    for index in by_call {
        let operation = &mut operations[index];
        let thread =
            busy_until.iter().position(|&end| end < operation.call).unwrap_or(busy_until.len());
        busy_until.resize(busy_until.len().max(thread + 1), 0);
        busy_until[thread] = operation.end();
        (operation.thread, operation.line) = (thread as u32, index as u32 + 1);
    }
    History::new(operations).unwrap()
}

/// The same operations under a random part of their order, as `seen` counts.
pub fn weakened<M: Model>(history: &History<M>, rng: &mut Rng) -> History<M> {
    let programs = history.by_thread();
    let mut seen_by = |index| {
        let count = |program: &Vec<usize>| {
            program.iter().filter(|&&other| history.precedes(other, index)).count() as u32
        };
        let own = history.operations()[index].thread as usize;
        let weaken = |(thread, count): (usize, u32)| {
            if thread == own { count } else { count.saturating_sub(rng.u32(..2)) }
        };
        programs.iter().map(count).enumerate().map(weaken).collect()
    };
    let seen: Vec<_> = (0..history.len()).map(&mut seen_by).collect();
    History::with_seen(history.operations().to_vec(), &seen).unwrap()
}
