//! A file whose format is recognised by its content.

use std::io::Read;

use super::builder::{Builder, Parts};
use super::input::Input;
use super::text::Text;
use super::typing::{ListOf, Vocabulary};
use super::{Cause, ReadError, edn, jepsen, jepsen_log, json, text, violin};
use crate::{Budget, Encoding, Header, History};

/// A format of history files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// linpoint's own: JSON Lines, or one JSON array.
    Linpoint,
    /// Jepsen's and Knossos's EDN.
    Edn,
    /// Jepsen's text log.
    JepsenLog,
    /// Violin's log.
    Violin,
}

/// A history file whose format and header are known, and whose operations are still to be read.
pub struct Source<'a> {
    format: Format,
    header: Header,
    body: Body<'a>,
}

enum Body<'a> {
    Json(json::Reader<'a>),
    Jepsen(jepsen::Reader<'a>),
    Violin(violin::Reader<'a>),
}

impl<'a> Source<'a> {
    /// Recognises the encoding and the format, and reads the header.
    pub fn open(bytes: impl Read + 'a) -> Result<Self, ReadError> {
        Self::open_boxed(Box::new(bytes))
    }

    fn open_boxed(bytes: Text<'a>) -> Result<Self, ReadError> {
        let (text, head) = text::decode(bytes)?;
        let format = recognise(&head)?;
        let input = Input::new(text);
        let mut header = Header::default();
        let body = match format {
            Format::Linpoint => Body::Json(json::Reader::open(input, &head, &mut header)?),
            Format::Edn => Body::Jepsen(jepsen::Reader::open(edn::events(input))?),
            Format::JepsenLog => Body::Jepsen(jepsen::Reader::open(jepsen_log::events(input))?),
            Format::Violin => Body::Violin(violin::Reader::open(input, &mut header)?),
        };
        Ok(Self { format, header, body })
    }

    /// The file's format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What the file says about itself. Formats without a header say little or nothing.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Whether this is a Jepsen history of many independent objects of model `M`, which is read
    /// with [`linpoint_spec::Keyed`].
    pub fn looks_keyed<M: Encoding>(&self) -> bool {
        matches!(&self.body, Body::Jepsen(reader) if reader.looks_keyed(Vocabulary::of::<M>()))
    }

    /// Reads the operations as those of `model`.
    pub fn read<M: Encoding>(self, model: &M, budget: &Budget) -> Result<History<M>, ReadError> {
        let builder = Builder::new(Vocabulary::of::<M>(), ListOf::boxed(model, 0), budget);
        let Parts { operations, threads, seen } = self.read_parts(builder)?;
        let operations = ListOf::<M>::unboxed(operations).operations;
        History::from_parts(operations, threads, seen.as_deref()).map_err(ReadError::invalid)
    }

    fn read_parts(self, mut builder: Builder<'_>) -> Result<Parts, ReadError> {
        match self.body {
            Body::Json(reader) => reader.read(&mut builder)?,
            Body::Jepsen(reader) => reader.read(&mut builder)?,
            Body::Violin(reader) => reader.read(&mut builder)?,
        }
        builder.finish()
    }
}

fn recognise(head: &str) -> Result<Format, ReadError> {
    if head.trim().is_empty() && head.len() < text::HEAD_BYTES {
        return Err(Cause::Empty.in_file());
    }
    let mut lines = head.lines().map(str::trim).filter(|line| !line.starts_with(';'));
    let is_remark = |line: &str| line.starts_with('#') && !line.contains('{');
    match lines.clone().find(|line| !line.is_empty() && !is_remark(line)) {
        Some(line) if violin::is_event(line) => return Ok(Format::Violin),
        None if lines.clone().any(violin::names_object) => return Ok(Format::Violin),
        _ => {}
    }
    let marks = lines.by_ref().flat_map(str::chars).filter(|mark| !mark.is_whitespace());
    let start: Vec<char> = marks.take(3).collect();
    Ok(match start[..] {
        ['{', ':', ..] | ['[', '{', ':'] | ['(', ..] | ['[', '#' | ';', ..] => Format::Edn,
        ['#', ..] if head.trim_start().lines().next().is_some_and(|line| line.contains("{:")) => {
            Format::Edn
        }
        ['[', ']', ..] | ['['] if head.contains(';') => Format::Edn,
        ['{', ..] | ['[', '{' | ']' | '[', ..] | ['['] => Format::Linpoint,
        [] if !head.contains(';') => Format::Linpoint,
        _ => Format::JepsenLog,
    })
}
