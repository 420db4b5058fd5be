//! Format 1: JSON Lines, or the same entries in one array or spread over lines.

use rayon::prelude::*;

use super::builder::{Builder, NamedCounts, ThreadNames, Typed, Untyped};
use super::input::{Brackets, Entry, Input};
use super::json_entry::{self, Fields};
use super::{Cause, ReadError};
use crate::{Encoding, Header, Signature};

/// Lines are parsed in parallel in blocks of this size, a batch of blocks at a time.
const BLOCK_BYTES: usize = 256 << 10;
const BATCH_BLOCKS: usize = 16;

pub(super) struct Reader<'a> {
    input: Input<'a>,
    one_a_line: bool,
    /// The first entry, if it turned out to be no header.
    first: Option<Entry>,
}

impl<'a> Reader<'a> {
    pub fn open(mut input: Input<'a>, head: &str, header: &mut Header) -> Result<Self, ReadError> {
        let one_a_line = has_one_entry_a_line(head);
        let mut first = if one_a_line { input.line()? } else { input.braced()? };
        while first.as_ref().is_some_and(|entry| entry.text.trim().is_empty()) {
            first = input.line()?;
        }
        match &first {
            None if one_a_line => return Err(Cause::Empty.in_file()),
            None => {}
            Some(entry) => {
                if let Some(found) =
                    json_entry::header(&entry.text).map_err(|cause| cause.at(entry.line))?
                {
                    *header = found;
                    first = None;
                }
            }
        }
        Ok(Self { input, one_a_line, first })
    }

    pub fn read<M: Encoding>(mut self, builder: &mut Builder<'_, M>) -> Result<(), ReadError> {
        let model = builder.model;
        let mut batch: Vec<_> = self.first.take().into_iter().collect();
        if !self.one_a_line {
            while let Some(entry) =
                batch.pop().map_or_else(|| self.input.braced(), |first| Ok(Some(first)))?
            {
                let mut block = Block::default();
                block.add(model, entry.line, &entry.text)?;
                block.append_to(builder)?;
            }
            return Ok(());
        }
        let mut spare_buffers = Vec::new();
        loop {
            let mut ended = Ok(false);
            while batch.len() < BATCH_BLOCKS && matches!(ended, Ok(false)) {
                let lines = self.input.lines(BLOCK_BYTES, spare_buffers.pop().unwrap_or_default());
                ended = lines.map(|lines| lines.map(|lines| batch.push(lines)).is_none());
            }
            let mut blocks: Vec<_> = batch.iter().map(|_| None).collect();
            let parses = batch.iter().zip(&mut blocks).map(|(lines, block)| {
                Box::new(move || *block = Some(Block::parse(model, lines))) as Job<'_>
            });
            in_parallel(parses.collect());
            blocks.into_iter().flatten().try_for_each(|block| block?.append_to(builder))?;
            // Only now, so that the first fault in the file is the one reported.
            if ended? {
                return Ok(());
            }
            spare_buffers.extend(batch.drain(..).map(|lines| lines.text.into_bytes()));
        }
    }
}

/// Boxed, so that rayon is compiled once and not for each model.
type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

fn in_parallel(jobs: Vec<Job<'_>>) {
    jobs.into_par_iter().for_each(|job| job());
}

/// A first line that is cut off must not be taken for the start of an entry over several lines.
fn has_one_entry_a_line(head: &str) -> bool {
    let mut lines = head.lines().map(str::trim).filter(|line| !line.is_empty());
    let Some(first) = lines.next() else { return true };
    let continues = Brackets::check(first).is_ok_and(|closed| !closed)
        && lines.next().is_some_and(|second| !second.starts_with('{'));
    !first.starts_with('[') && !continues
}

/// Operations from one stretch of the file, with their own numbering of threads.
struct Block<M: Encoding> {
    operations: Vec<Typed<M>>,
    threads: ThreadNames,
    seen: Vec<(u32, NamedCounts)>,
    heap_bytes: usize,
}

impl<M: Encoding> Default for Block<M> {
    fn default() -> Self {
        Self {
            operations: Vec::new(),
            threads: ThreadNames::default(),
            seen: Vec::new(),
            heap_bytes: 0,
        }
    }
}

impl<M: Encoding> Block<M> {
    fn parse(model: &M, lines: &Entry) -> Result<Self, ReadError> {
        let mut block = Self::default();
        block.operations.reserve(lines.text.len() / 64);
        let ends = memchr::memchr_iter(b'\n', lines.text.as_bytes()).chain([lines.text.len()]);
        let mut start = 0;
        for (end, line) in ends.zip(lines.line..=u32::MAX) {
            let text = lines.text[start..end].trim_ascii();
            if text.starts_with('{') || !text.trim().is_empty() {
                block.add(model, line, text)?;
            }
            start = end + 1;
        }
        Ok(block)
    }

    fn add(&mut self, model: &M, line: u32, text: &str) -> Result<(), ReadError> {
        let mut fields = Fields::default();
        fields
            .parse(text)
            .and_then(|()| self.add_fields(model, line, &mut fields))
            .map_err(|cause| cause.at(line))
    }

    fn add_fields(&mut self, model: &M, line: u32, fields: &mut Fields<'_>) -> Result<(), Cause> {
        let Some(name) = &fields.op else {
            return Err(if fields.is_header { Cause::LateHeader } else { Cause::Missing("op") });
        };
        let operation = Untyped {
            signature: Signature::find::<M>(name)?,
            args: &fields.args,
            call: fields.call()?,
            returned: fields.end()?.map(|end| (end, &fields.result)),
        };
        let thread = self.threads.insert_full(fields.thread()?).0;
        self.operations.push(operation.typed(model, thread, line)?);
        self.heap_bytes += operation.heap_bytes();
        if let Some(seen) = fields.seen.take() {
            self.heap_bytes += 48 + size_of_val(&seen[..]);
            self.seen.push((line, seen));
        }
        Ok(())
    }

    fn append_to(self, builder: &mut Builder<'_, M>) -> Result<(), ReadError> {
        let numbers: Vec<_> = self
            .threads
            .into_iter()
            .map(|name| builder.threads.insert_full(name).0 as u32)
            .collect();
        let renumber = |operation: Typed<M>| Typed::<M> {
            thread: numbers[operation.thread as usize],
            ..operation
        };
        builder.operations.extend(self.operations.into_iter().map(renumber));
        builder.seen.extend(self.seen);
        builder.heap_bytes += self.heap_bytes;
        builder.check_budget()
    }
}
