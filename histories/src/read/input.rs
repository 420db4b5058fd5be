//! Cuts text into lines or bracketed entries, within limits and without holding the whole file.

use std::io::{BufRead, BufReader, Read};

use super::text::Text;
use super::{Cause, ReadError};

/// The longest line, or entry of a list, that a reader accepts.
pub const MAX_ENTRY_BYTES: usize = 4 << 20;
/// The deepest nesting of brackets in one entry that a reader accepts.
pub const MAX_NESTING: usize = 64;

/// A piece of text, and the line on which it starts.
pub(super) struct Entry {
    pub line: u32,
    pub text: String,
}

impl Entry {
    fn new(line: u32, bytes: Vec<u8>) -> Result<Self, ReadError> {
        let text = String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            Cause::NotUtf8.at(line.saturating_add(count_lines(valid)))
        })?;
        Ok(Self { line, text })
    }
}

pub(super) fn count_lines(bytes: &[u8]) -> u32 {
    memchr::memchr_iter(b'\n', bytes).count() as u32
}

pub(super) struct Input<'a> {
    text: BufReader<Text<'a>>,
    line: u32,
    /// The bracket that will close the list around the entries, while one is open.
    list_end: Option<u8>,
}

impl<'a> Input<'a> {
    pub fn new(text: Text<'a>) -> Self {
        Self { text: BufReader::with_capacity(64 << 10, text), line: 1, list_end: None }
    }

    /// The next line, with its line feed.
    pub fn line(&mut self) -> Result<Option<Entry>, ReadError> {
        self.lines(0, Vec::new())
    }

    /// The next whole lines, more than `bytes` long unless the text ends first.
    pub fn lines(&mut self, bytes: usize, mut buffer: Vec<u8>) -> Result<Option<Entry>, ReadError> {
        buffer.clear();
        buffer.reserve(bytes);
        self.text.by_ref().take(bytes as u64).read_to_end(&mut buffer)?;
        let last_start = memchr::memrchr(b'\n', &buffer).map_or(0, |end| end + 1);
        self.text.by_ref().take(MAX_ENTRY_BYTES as u64 + 1).read_until(b'\n', &mut buffer)?;
        let first = self.line;
        if buffer.len() - last_start > MAX_ENTRY_BYTES {
            return Err(Cause::TooLong.at(first.saturating_add(count_lines(&buffer[..last_start]))));
        }
        self.advance(count_lines(&buffer))?;
        (!buffer.is_empty()).then(|| Entry::new(first, buffer)).transpose()
    }

    fn advance(&mut self, lines: u32) -> Result<(), ReadError> {
        let next = self.line.checked_add(lines).filter(|&line| line < u32::MAX);
        self.line = next.ok_or_else(|| Cause::TooManyLines.in_file())?;
        Ok(())
    }

    fn byte(&mut self) -> Result<Option<u8>, ReadError> {
        let byte = self.text.fill_buf()?.first().copied();
        self.text.consume(usize::from(byte.is_some()));
        self.advance(u32::from(byte == Some(b'\n')))?;
        Ok(byte)
    }

    /// The next JSON object or EDN map, alone or in a list, over any number of lines.
    pub fn braced(&mut self) -> Result<Option<Entry>, ReadError> {
        let mut in_comment = false;
        loop {
            match self.byte()? {
                None if self.list_end.is_some() => return Err(Cause::Unclosed.at(self.line)),
                None => return Ok(None),
                Some(byte) if in_comment => in_comment = byte != b'\n',
                Some(b';') => in_comment = true,
                Some(b' ' | b'\t' | b'\r' | b'\n' | b',') => {}
                Some(b'[') if self.list_end.is_none() => self.list_end = Some(b']'),
                Some(b'(') if self.list_end.is_none() => self.list_end = Some(b')'),
                byte if byte == self.list_end => self.list_end = None,
                Some(first @ (b'{' | b'#')) => return self.rest_of_braced(first).map(Some),
                Some(byte) => {
                    let found = byte.escape_ascii();
                    return Err(Cause::Syntax(format!(
                        "expected an entry in braces, not `{found}`"
                    ))
                    .at(self.line));
                }
            }
        }
    }

    fn rest_of_braced(&mut self, first: u8) -> Result<Entry, ReadError> {
        let line = self.line;
        let mut brackets = Brackets::default();
        let mut bytes = Vec::new();
        let mut byte = first;
        loop {
            bytes.push(byte);
            if brackets.closes_with(byte).map_err(|cause| cause.at(line))? {
                return Entry::new(line, bytes);
            }
            if bytes.len() >= MAX_ENTRY_BYTES {
                return Err(Cause::TooLong.at(line));
            }
            byte = self.byte()?.ok_or_else(|| Cause::CutOff.at(line))?;
        }
    }
}

/// Follows the nesting of JSON or EDN text, so that no parser meets more than the limit.
#[derive(Default)]
pub(super) struct Brackets {
    depth: usize,
    /// EDN tags nest without brackets. Those of one unbroken chain are counted.
    tags: usize,
    in_string: bool,
    in_comment: bool,
    escaped: bool,
}

impl Brackets {
    /// Fails if `text` is nested too deeply. Otherwise says whether an entry ends in it.
    pub fn check(text: &str) -> Result<bool, Cause> {
        let mut brackets = Self::default();
        text.bytes().try_fold(false, |closed, byte| Ok(brackets.closes_with(byte)? || closed))
    }

    fn closes_with(&mut self, byte: u8) -> Result<bool, Cause> {
        match byte {
            _ if self.in_comment => self.in_comment = byte != b'\n',
            _ if self.escaped => self.escaped = false,
            b'\\' => self.escaped = true,
            b'"' => self.in_string = !self.in_string,
            _ if self.in_string => {}
            b';' => self.in_comment = true,
            b'#' => self.tags += 1,
            b',' => self.tags = 0,
            b'{' | b'[' | b'(' => self.depth += 1,
            b'}' | b']' | b')' => {
                self.tags = 0;
                self.depth = self.depth.saturating_sub(1);
                return Ok(self.depth == 0);
            }
            _ => {}
        }
        if self.depth.max(self.tags) > MAX_NESTING { Err(Cause::TooDeep) } else { Ok(false) }
    }
}
