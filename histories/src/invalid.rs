use crate::Value;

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
