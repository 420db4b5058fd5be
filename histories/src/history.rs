use linpoint_spec::Model;

use crate::Value;
use crate::seen::Seen;
use crate::sort_by_numbers;

/// One call, and its return if it has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operation<Op, Ret> {
    /// The thread, as an index into [`History::threads`].
    pub thread: u32,
    /// The line on which a file has it.
    pub line: u32,
    /// The operation with its arguments.
    pub op: Op,
    /// The stamp of the call.
    pub call: u64,
    /// The stamp of the return and the result. `None` if it is pending.
    pub returned: Option<(u64, Ret)>,
}

impl<Op, Ret> Operation<Op, Ret> {
    /// The result, unless it is pending.
    #[inline]
    pub fn result(&self) -> Option<&Ret> {
        self.returned.as_ref().map(|(_, result)| result)
    }

    /// The stamp of the return. A pending operation ends with time itself, and precedes nothing.
    #[inline]
    pub fn end(&self) -> u64 {
        self.returned.as_ref().map_or(u64::MAX, |(stamp, _)| *stamp)
    }

    /// Whether it never returned.
    #[inline]
    pub fn is_pending(&self) -> bool {
        self.returned.is_none()
    }
}

/// Why operations do not form a history.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it all")]
pub enum InvalidHistory {
    #[error("it returns at {end}, before its call at {call}")]
    ReturnBeforeCall { line: u32, call: u64, end: u64 },
    #[error("thread {thread} makes this call before its call on line {other} has returned")]
    Overlap { line: u32, other: u32, thread: Value },
    #[error("its thread is not one of the history's threads")]
    UnknownThread { line: u32 },
    #[error("`seen` counts {count} completed operations of thread {thread}, which has {completed}")]
    SeenTooMany { line: u32, thread: Value, count: u32, completed: usize },
    #[error("by the `seen` counts, this operation waits on one that happens before itself")]
    SeenCycle { line: u32 },
    #[error("either every operation has `seen` or none has, and this one differs from the first")]
    SeenMixed { line: u32 },
    #[error("a history with `seen` may have at most {most} threads")]
    SeenTooWide { line: u32, most: usize },
}

impl InvalidHistory {
    /// The line of the operation at fault.
    pub fn line(&self) -> u32 {
        match self {
            Self::ReturnBeforeCall { line, .. }
            | Self::Overlap { line, .. }
            | Self::UnknownThread { line }
            | Self::SeenTooMany { line, .. }
            | Self::SeenCycle { line }
            | Self::SeenMixed { line }
            | Self::SeenTooWide { line, .. } => *line,
        }
    }
}

/// Operations on one object, and the order in which they are known to have happened.
#[derive(Clone, Debug)]
pub struct History<M: Model> {
    operations: Vec<Operation<M::Op, M::Ret>>,
    threads: Vec<Value>,
    seen: Option<Seen>,
}

impl<M: Model> History<M> {
    /// A history ordered by its stamps, on threads that are named by their numbers.
    pub fn new(operations: Vec<Operation<M::Op, M::Ret>>) -> Result<Self, InvalidHistory> {
        let threads = numbered_threads(&operations);
        Self::from_parts(operations, threads, None)
    }

    /// A history ordered by `seen`: for each operation and thread, the number of that thread's
    /// completed operations that happen before the call.
    pub fn with_seen(
        operations: Vec<Operation<M::Op, M::Ret>>,
        seen: &[Vec<u32>],
    ) -> Result<Self, InvalidHistory> {
        let threads = numbered_threads(&operations);
        Self::from_parts(operations, threads, Some(seen))
    }

    pub(crate) fn from_parts(
        operations: Vec<Operation<M::Op, M::Ret>>,
        threads: Vec<Value>,
        seen: Option<&[Vec<u32>]>,
    ) -> Result<Self, InvalidHistory> {
        let seen = seen.map(|counts| Seen::new(&operations, &threads, counts)).transpose()?;
        let history = Self { operations, threads, seen };
        history.check_stamps()?;
        Ok(history)
    }

    fn check_stamps(&self) -> Result<(), InvalidHistory> {
        let mut free_from = vec![0; self.threads.len()];
        let mut in_order = true;
        for operation in self.operations.iter().filter(|operation| !operation.is_pending()) {
            let (line, call, end) = (operation.line, operation.call, operation.end());
            if end < call {
                return Err(InvalidHistory::ReturnBeforeCall { line, call, end });
            }
            in_order &= call >= std::mem::replace(&mut free_from[operation.thread as usize], end);
        }
        if in_order || self.seen.is_some() {
            return Ok(());
        }
        for (thread, indices) in self.threads.iter().zip(self.by_thread()) {
            let all = indices.iter().map(|&index| &self.operations[index]);
            let completed = all.filter(|operation| !operation.is_pending());
            let mut neighbours = completed.clone().zip(completed.skip(1));
            if let Some((first, next)) = neighbours.find(|(first, next)| next.call < first.end()) {
                let thread = thread.clone();
                return Err(InvalidHistory::Overlap { line: next.line, other: first.line, thread });
            }
        }
        Ok(())
    }

    /// The operations, in the order in which they were given.
    pub fn operations(&self) -> &[Operation<M::Op, M::Ret>] {
        &self.operations
    }

    /// The number of operations.
    pub fn len(&self) -> usize {
        self.operations.len()
    }

    /// Whether there are no operations.
    pub fn is_empty(&self) -> bool {
        self.operations.is_empty()
    }

    /// The threads' names.
    pub fn threads(&self) -> &[Value] {
        &self.threads
    }

    /// Whether the stamps give the order. If not, [`History::seen`] does.
    pub fn has_clock(&self) -> bool {
        self.seen.is_none()
    }

    /// For each thread, how many of its completed operations happen before the call of the
    /// operation at `index`, directly or through others. `None` if the stamps give the order.
    pub fn seen(&self, index: usize) -> Option<&[u32]> {
        self.seen.as_ref().map(|seen| seen.before(index))
    }

    /// Whether the operation at index `first` returned before the one at `second` was called.
    pub fn precedes(&self, first: usize, second: usize) -> bool {
        let operation = &self.operations[first];
        let thread = operation.thread as usize;
        match &self.seen {
            None => operation.end() < self.operations[second].call,
            Some(_) if operation.is_pending() => false,
            Some(seen) => seen.before(first)[thread] < seen.before(second)[thread],
        }
    }

    /// The indices of each thread's operations, in that thread's order.
    pub fn by_thread(&self) -> Vec<Vec<usize>> {
        let mut by_thread = vec![Vec::new(); self.threads.len()];
        for (index, operation) in self.operations.iter().enumerate() {
            by_thread[operation.thread as usize].push(index);
        }
        for (thread, indices) in by_thread.iter_mut().enumerate() {
            sort_by_numbers(indices, |&index| {
                let operation = &self.operations[index];
                let seen = self.seen(index).map_or(0, |seen| seen[thread]);
                [seen.into(), operation.call, operation.end()]
            });
        }
        by_thread
    }

    /// The operations at `indices`, with the order that they have here.
    pub fn select(&self, indices: &[usize]) -> Self {
        let operations = indices.iter().map(|&index| self.operations[index].clone()).collect();
        let seen = self.seen.as_ref().map(|seen| seen.select(&self.operations, indices));
        Self { operations, threads: self.threads.clone(), seen }
    }

    /// The history as it stood at `stamp`: later calls are left out, and calls that had not yet
    /// returned are pending. Also gives the indices that were kept. `None` without a clock.
    pub fn until(&self, stamp: u64) -> Option<(Self, Vec<usize>)> {
        self.has_clock().then(|| {
            let begun = |&index: &usize| self.operations[index].call <= stamp;
            let kept: Vec<_> = (0..self.len()).filter(begun).collect();
            let mut earlier = self.select(&kept);
            for operation in &mut earlier.operations {
                operation.returned.take_if(|(end, _)| *end > stamp);
            }
            (earlier, kept)
        })
    }
}

fn numbered_threads<Op, Ret>(operations: &[Operation<Op, Ret>]) -> Vec<Value> {
    let count = operations.iter().map(|operation| u64::from(operation.thread) + 1).max();
    (0..count.unwrap_or(0)).map(Value::from).collect()
}
