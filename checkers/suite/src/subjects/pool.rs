//! What stacks and queues share. Each is a pool: it takes values in, and chooses which to give out.

use linpoint_spec::{QueueOp, Reply, StackOp};

use crate::adapter::not_accepted;
use crate::benchmark::{Action, Benchmark, Interface, OpenWorkers, not_in_interface};
use crate::values::{Value, number_of};

/// A handle on a stack or a queue.
pub(super) trait Pool {
    type Value: Value;

    /// Pushes or enqueues a value, and says whether there was room for it.
    fn add(&mut self, value: Self::Value) -> bool;

    /// Pops or dequeues a value.
    fn remove(&mut self) -> Option<Self::Value>;
}

/// A pool that shows its next value.
///
/// Most can do so only for values that are `Copy`, which tracked values are not. Their subjects
/// hold plain numbers in the scenarios that peek, and the platform's values in all others.
pub(super) trait Peek: Pool {
    fn peek_next(&mut self) -> Option<Self::Value>;
}

pub(super) fn push_or_pop(stack: &mut impl Pool, op: &StackOp<u64>) -> Reply<u64> {
    match *op {
        StackOp::Push(number) => Reply::Flag(stack.add(Value::new(number))),
        StackOp::Pop => Reply::Item(number_of(stack.remove())),
        StackOp::Peek => not_accepted(op),
    }
}

pub(super) fn push_pop_or_peek(stack: &mut impl Peek, op: &StackOp<u64>) -> Reply<u64> {
    match op {
        StackOp::Push(_) | StackOp::Pop => push_or_pop(stack, op),
        StackOp::Peek => Reply::Item(number_of(stack.peek_next())),
    }
}

pub(super) fn enqueue_or_dequeue(queue: &mut impl Pool, op: &QueueOp<u64>) -> Reply<u64> {
    match *op {
        QueueOp::Enqueue(number) => Reply::Flag(queue.add(Value::new(number))),
        QueueOp::Dequeue => Reply::Item(number_of(queue.remove())),
        QueueOp::Peek => not_accepted(op),
    }
}

pub(super) fn enqueue_dequeue_or_peek(queue: &mut impl Peek, op: &QueueOp<u64>) -> Reply<u64> {
    match op {
        QueueOp::Enqueue(_) | QueueOp::Dequeue => enqueue_or_dequeue(queue, op),
        QueueOp::Peek => Reply::Item(number_of(queue.peek_next())),
    }
}

/// The capacity of a bounded pool in its benchmark.
pub(super) const BENCHMARK_CAPACITY: usize = 1 << 10;

/// The benchmark of a pool. Every pool starts with as many values as half fill a bounded one.
pub(super) fn benchmark(native: OpenWorkers, metered: OpenWorkers) -> Benchmark {
    Benchmark::new(Interface::Pool, native, metered).filled_with(BENCHMARK_CAPACITY / 2)
}

/// Performs an action of that benchmark.
#[inline]
pub(super) fn act(pool: &mut impl Pool<Value = u64>, action: Action, number: usize) -> bool {
    match action {
        Action::Add => pool.add(number as u64),
        Action::Remove => pool.remove().is_some(),
        _ => not_in_interface(),
    }
}
