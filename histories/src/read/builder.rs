//! Collects typed operations into a history.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Cause, ReadError};
use crate::sort_by_numbers;
use crate::{Budget, Datum, Encoding, History, InvalidHistory, Operation, Signature, Value, seen};

pub(super) type Typed<M> =
    Operation<<M as linpoint_spec::Model>::Op, <M as linpoint_spec::Model>::Ret>;
pub(super) type ThreadNames = IndexSet<Value, FxBuildHasher>;
/// An operation's `seen`, by the threads' names.
pub(super) type NamedCounts = Vec<(Value, u32)>;

/// An operation that is read but not yet typed.
pub(super) struct Untyped<'a> {
    pub signature: &'a Signature,
    pub args: &'a [Datum],
    pub call: u64,
    pub returned: Option<(u64, &'a Datum)>,
}

impl Untyped<'_> {
    #[inline]
    pub fn typed<M: Encoding>(
        &self,
        model: &M,
        thread: usize,
        line: u32,
    ) -> Result<Typed<M>, Cause> {
        let op = model.decode_op(self.signature.name, self.signature.bind(self.args, M::KEYED)?)?;
        let returned = match self.returned {
            Some((end, result)) => Some((end, M::decode_result(&op, self.signature, result)?)),
            None => None,
        };
        Ok(Operation { thread: thread as u32, line, op, call: self.call, returned })
    }

    /// An estimate of the memory that its strings and lists take once typed.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        fn of(datum: &Datum) -> usize {
            match datum {
                Datum::Null => 0,
                Datum::Value(value) => value.as_str().map_or(0, |text| 72 + text.len()),
                Datum::List(list) => list.iter().map(|element| 24 + of(element)).sum(),
            }
        }
        self.args.iter().chain(self.returned.map(|(_, result)| result)).map(of).sum()
    }
}

pub(super) struct Builder<'a, M: Encoding> {
    pub model: &'a M,
    budget: &'a Budget,
    pub operations: Vec<Typed<M>>,
    pub threads: ThreadNames,
    /// The `seen` counts of the operations that have them, with their lines.
    pub seen: Vec<(u32, NamedCounts)>,
    pub heap_bytes: usize,
}

impl<'a, M: Encoding> Builder<'a, M> {
    pub fn new(model: &'a M, budget: &'a Budget) -> Self {
        Self {
            model,
            budget,
            operations: Vec::new(),
            threads: ThreadNames::default(),
            seen: Vec::new(),
            heap_bytes: 0,
        }
    }

    pub fn push(&mut self, thread: Value, line: u32, operation: &Untyped<'_>) -> Result<(), Cause> {
        let thread = self.threads.insert_full(thread).0;
        self.operations.push(operation.typed(self.model, thread, line)?);
        self.heap_bytes += operation.heap_bytes();
        Ok(())
    }

    pub fn check_budget(&self) -> Result<(), ReadError> {
        let bytes = size_of_val(&self.operations[..]) + self.threads.len() * 64 + self.heap_bytes;
        self.budget.check(bytes).map_err(|out_of| Cause::Budget(out_of).in_file())
    }

    pub fn finish(mut self) -> Result<History<M>, ReadError> {
        let invalid = |error: InvalidHistory| Cause::Invalid(error.clone()).at(error.line());
        sort_by_numbers(&mut self.operations, |operation| [operation.line.into()]);
        self.sort_threads();
        let counts = if self.seen.is_empty() {
            None
        } else if self.seen.len() < self.operations.len() {
            let has_seen = |line| self.seen.binary_search_by_key(&line, |(line, _)| *line).is_ok();
            let first = self.operations[0].line;
            let mut lines = self.operations.iter().map(|operation| operation.line);
            let line = lines.find(|&line| has_seen(line) != has_seen(first)).unwrap_or(first);
            return Err(invalid(InvalidHistory::SeenMixed { line }));
        } else if self.threads.len() > seen::MAX_THREADS {
            return Err(invalid(InvalidHistory::SeenTooWide {
                line: self.seen[0].0,
                most: seen::MAX_THREADS,
            }));
        } else {
            self.heap_bytes += self.operations.len() * (self.threads.len() * 8 + 48);
            self.check_budget()?;
            let rows = self
                .seen
                .iter()
                .map(|(line, named)| self.count_row(named).map_err(|cause| cause.at(*line)));
            Some(rows.collect::<Result<Vec<_>, _>>()?)
        };
        History::from_parts(self.operations, self.threads.into_iter().collect(), counts.as_deref())
            .map_err(invalid)
    }

    /// Numbers the threads in the order of their names, whatever the order of the lines.
    fn sort_threads(&mut self) {
        if self.threads.iter().is_sorted() {
            return;
        }
        let unsorted = self.threads.clone();
        self.threads.sort_unstable();
        let numbers: Vec<_> =
            unsorted.iter().filter_map(|name| self.threads.get_index_of(name)).collect();
        for operation in &mut self.operations {
            operation.thread = numbers[operation.thread as usize] as u32;
        }
    }

    fn count_row(&self, named: &NamedCounts) -> Result<Vec<u32>, Cause> {
        let mut row = vec![0; self.threads.len()];
        for (name, count) in named.iter().filter(|(_, count)| *count > 0) {
            // A JSON key is always a string, even where the thread is a number.
            let as_number = || Value::from_integer(name.as_str()?.parse().ok()?);
            let thread = self
                .threads
                .get_index_of(name)
                .or_else(|| self.threads.get_index_of(&as_number()?));
            row[thread.ok_or_else(|| Cause::SeenUnknownThread(name.clone()))?] = *count;
        }
        Ok(row)
    }
}
