//! The order of a history's operations, which does not depend on the model.

use crate::operation::{Span, Spans};
use crate::seen::Seen;
use crate::{InvalidHistory, Value, sort_by_numbers};

/// A view of a history that leaves out what its operations did. Its methods mean the same as those
/// of [`History`](crate::History).
#[derive(Clone, Copy)]
pub struct Timeline<'a> {
    spans: &'a dyn Spans,
    threads: &'a [Value],
    seen: Option<&'a Seen>,
}

impl<'a> Timeline<'a> {
    #[inline]
    pub(crate) fn new(spans: &'a dyn Spans, threads: &'a [Value], seen: Option<&'a Seen>) -> Self {
        Self { spans, threads, seen }
    }

    /// The same threads, with the operations in the order of the stamps in `spans`.
    pub fn restamped(self, spans: &'a dyn Spans) -> Self {
        Self { spans, threads: self.threads, seen: None }
    }

    /// The number of operations.
    #[inline]
    pub fn len(&self) -> usize {
        self.spans.count()
    }

    /// Whether there are no operations.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The span of the operation at `index`.
    #[inline]
    pub fn span(&self, index: usize) -> Span {
        self.spans.span(index)
    }

    /// Every operation's span, by index.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        (0..self.len()).map(|index| self.span(index))
    }

    /// The threads' names.
    #[inline]
    pub fn threads(&self) -> &'a [Value] {
        self.threads
    }

    /// Whether the stamps give the order.
    #[inline]
    pub fn has_clock(&self) -> bool {
        self.seen.is_none()
    }

    /// For each thread, how many of its completed operations happen before the one at `index`.
    #[inline]
    pub fn seen(&self, index: usize) -> Option<&'a [u32]> {
        self.seen.map(|seen| seen.before(index))
    }

    /// Whether the operation at index `first` returned before the one at `second` was called.
    #[inline]
    pub fn precedes(&self, first: usize, second: usize) -> bool {
        let span = self.span(first);
        let thread = span.thread as usize;
        match self.seen {
            None => span.end() < self.span(second).call,
            Some(_) if span.is_pending() => false,
            Some(seen) => seen.before(first)[thread] < seen.before(second)[thread],
        }
    }

    /// The indices of each thread's operations, in that thread's order.
    pub fn by_thread(&self) -> Vec<Vec<usize>> {
        let mut by_thread = vec![Vec::new(); self.threads.len()];
        for (index, span) in self.spans().enumerate() {
            by_thread[span.thread as usize].push(index);
        }
        for (thread, indices) in by_thread.iter_mut().enumerate() {
            sort_by_numbers(indices, |&index| {
                let span = self.span(index);
                let seen = self.seen(index).map_or(0, |seen| seen[thread]);
                [seen.into(), span.call, span.end()]
            });
        }
        by_thread
    }

    /// The indices of all operations, in the order of their calls' stamps.
    pub fn by_call(&self) -> Vec<usize> {
        let mut by_call: Vec<_> = (0..self.len()).collect();
        sort_by_numbers(&mut by_call, |&index| [self.span(index).call]);
        by_call
    }

    /// The indices of the operations that were called at `stamp` or earlier.
    pub(crate) fn called_by(&self, stamp: u64) -> Vec<usize> {
        (0..self.len()).filter(|&index| self.span(index).call <= stamp).collect()
    }

    /// Fails if a call returns before it is made, or if two calls of one thread overlap.
    pub(crate) fn check_stamps(&self) -> Result<(), InvalidHistory> {
        let mut free_from = vec![0; self.threads.len()];
        let mut in_order = true;
        for span in self.spans().filter(|span| !span.is_pending()) {
            let Span { thread, line, call, .. } = span;
            let end = span.end();
            if end < call {
                return Err(InvalidHistory::ReturnBeforeCall { line, call, end });
            }
            in_order &= call >= free_from[thread as usize];
            free_from[thread as usize] = end;
        }
        if in_order || !self.has_clock() { Ok(()) } else { self.check_overlaps() }
    }

    fn check_overlaps(&self) -> Result<(), InvalidHistory> {
        for (thread, indices) in self.threads.iter().zip(self.by_thread()) {
            let all = indices.iter().map(|&index| self.span(index));
            let completed = all.filter(|span| !span.is_pending());
            let mut neighbours = completed.clone().zip(completed.skip(1));
            if let Some((first, next)) = neighbours.find(|(first, next)| next.call < first.end()) {
                let thread = thread.clone();
                return Err(InvalidHistory::Overlap { line: next.line, other: first.line, thread });
            }
        }
        Ok(())
    }
}
