//! Format 1: JSON Lines, or the same entries in one array or spread over lines.

use rayon::prelude::*;

use super::builder::Builder;
use super::input::{Brackets, Entry, Input};
use super::json_entry::{self, Fields};
use super::typing::Untyped;
use super::{Cause, ReadError};
use crate::Header;

/// Lines are parsed in parallel in blocks of this size, a batch of blocks at a time.
const BLOCK_BYTES: usize = 256 << 10;
const BATCH_BLOCKS: usize = 16;
/// Few lines are shorter, so a block seldom has more operations than this makes room for.
const SHORT_LINE_BYTES: usize = 64;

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

    pub fn read(self, builder: &mut Builder<'_>) -> Result<(), ReadError> {
        if self.one_a_line { self.read_lines(builder) } else { self.read_braced(builder) }
    }

    fn read_braced(mut self, builder: &mut Builder<'_>) -> Result<(), ReadError> {
        let mut next = match self.first {
            Some(first) => Some(first),
            None => self.input.braced()?,
        };
        while let Some(entry) = next {
            add(builder, entry.line, &entry.text)?;
            builder.check_budget()?;
            next = self.input.braced()?;
        }
        Ok(())
    }

    fn read_lines(mut self, builder: &mut Builder<'_>) -> Result<(), ReadError> {
        let mut batch: Vec<_> = self.first.take().into_iter().collect();
        let mut spare_buffers = Vec::new();
        loop {
            let has_ended = self.fill(&mut batch, &mut spare_buffers);
            let blocks: Vec<_> =
                batch.par_iter().map(|lines| parse_block(builder, lines)).collect();
            for block in blocks {
                builder.append(block?);
                builder.check_budget()?;
            }
            // The input's fault is raised only now, so that the file's first fault is reported.
            if has_ended? {
                return Ok(());
            }
            spare_buffers.extend(batch.drain(..).map(|lines| lines.text.into_bytes()));
        }
    }

    /// Adds blocks of lines until the batch is full, and says whether the text ended first.
    fn fill(
        &mut self,
        batch: &mut Vec<Entry>,
        spare_buffers: &mut Vec<Vec<u8>>,
    ) -> Result<bool, ReadError> {
        while batch.len() < BATCH_BLOCKS {
            let buffer = spare_buffers.pop().unwrap_or_default();
            match self.input.lines(BLOCK_BYTES, buffer)? {
                Some(lines) => batch.push(lines),
                None => return Ok(true),
            }
        }
        Ok(false)
    }
}

/// A first line that is cut off must not be taken for the start of an entry over several lines.
fn has_one_entry_a_line(head: &str) -> bool {
    let mut lines = head.lines().map(str::trim).filter(|line| !line.is_empty());
    let Some(first) = lines.next() else { return true };
    let continues = Brackets::check(first).is_ok_and(|closed| !closed)
        && lines.next().is_some_and(|second| !second.starts_with('{'));
    !first.starts_with('[') && !continues
}

fn parse_block<'a>(file: &Builder<'a>, lines: &Entry) -> Result<Builder<'a>, ReadError> {
    let mut block = file.for_stretch(lines.text.len() / SHORT_LINE_BYTES);
    let ends = memchr::memchr_iter(b'\n', lines.text.as_bytes()).chain([lines.text.len()]);
    let mut start = 0;
    for (end, line) in ends.zip(lines.line..=u32::MAX) {
        let text = lines.text[start..end].trim_ascii();
        if text.starts_with('{') || !text.trim().is_empty() {
            add(&mut block, line, text)?;
        }
        start = end + 1;
    }
    Ok(block)
}

fn add(builder: &mut Builder<'_>, line: u32, text: &str) -> Result<(), ReadError> {
    let mut fields = Fields::default();
    fields.parse(text).map_err(|cause| cause.at(line))?;
    add_fields(builder, line, &mut fields).map_err(|cause| cause.at(line))
}

fn add_fields(builder: &mut Builder<'_>, line: u32, fields: &mut Fields<'_>) -> Result<(), Cause> {
    let Some(name) = &fields.op else {
        return Err(if fields.is_header { Cause::LateHeader } else { Cause::Missing("op") });
    };
    let operation = Untyped {
        signature: builder.vocabulary.find(name)?,
        args: &fields.args,
        call: fields.call()?,
        returned: fields.end()?.map(|end| (end, &fields.result)),
    };
    builder.push(fields.thread()?, line, &operation)?;
    if let Some(seen) = fields.seen.take() {
        builder.push_seen(line, seen);
    }
    Ok(())
}
