/// One call, and its return if it has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operation<Op, Ret> {
    /// The thread, as an index into [`History::threads`](crate::History::threads).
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

/// When and on which thread an operation ran, without what it did.
pub type Span = Operation<(), ()>;

/// A list of operations of any model.
pub trait Spans: Sync {
    /// The number of operations.
    fn count(&self) -> usize;

    /// The span of the operation at `index`.
    fn span(&self, index: usize) -> Span;
}

impl<Op: Sync, Ret: Sync> Spans for Vec<Operation<Op, Ret>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn span(&self, index: usize) -> Span {
        let operation = &self[index];
        Span {
            thread: operation.thread,
            line: operation.line,
            op: (),
            call: operation.call,
            returned: operation.returned.as_ref().map(|(end, _)| (*end, ())),
        }
    }
}
