//! Jepsen's text log: `process :type :f value` after any prefix, among other log lines.

use super::input::{Brackets, Entry, Input};
use super::jepsen::{Event, Events, Kind};
use super::{Cause, edn};
use crate::Datum;

pub(super) fn events(mut input: Input<'_>) -> Events<'_> {
    let mut recognised = false;
    Box::new(move || {
        while let Some(entry) = input.line()? {
            match line(&entry).map_err(|cause| cause.at(entry.line))? {
                Line::Client(event) => {
                    recognised = true;
                    return Ok(Some(event));
                }
                Line::Nemesis => recognised = true,
                Line::Other => {}
            }
        }
        if recognised { Ok(None) } else { Err(Cause::Unrecognised.in_file()) }
    })
}

enum Line {
    Client(Event),
    Nemesis,
    Other,
}

/// The first word of `text`, and what follows it.
fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_once(char::is_whitespace).unwrap_or((text, ""))
}

fn line(entry: &Entry) -> Result<Line, Cause> {
    let (mut process, mut rest) = word(&entry.text);
    // Where Jepsen puts an operation: at the start of the line, or after its logger's name.
    let (mut in_place, mut damaged) = (true, false);
    while !process.is_empty() {
        let (next, after) = word(rest);
        let number = process.parse::<u64>().ok();
        match (next.strip_prefix(':').and_then(Kind::named), number) {
            (Some(_), _) if process.eq_ignore_ascii_case(":nemesis") => return Ok(Line::Nemesis),
            (Some(kind), Some(number)) => {
                return client(entry.line, number, kind, after).map(Line::Client);
            }
            (None, Some(_)) => damaged |= in_place && (next.is_empty() || next.starts_with(':')),
            _ => {}
        }
        in_place = process.starts_with("jepsen.util") || (in_place && process == "-");
        (process, rest) = (next, after);
    }
    // Skipping a damaged completion would leave its call pending, and so could hide a violation.
    match (damaged, entry.text.ends_with('\n')) {
        (true, false) => Err(Cause::CutOff),
        (true, true) => {
            Err(Cause::Syntax("expected :invoke, :ok, :fail or :info after the process".into()))
        }
        (false, false)
            if entry.text.trim_end().trim_end_matches([' ', '-']).ends_with("jepsen.util") =>
        {
            Err(Cause::CutOff)
        }
        (false, _) => Ok(Line::Other),
    }
}

fn client(line: u32, process: u64, kind: Kind, rest: &str) -> Result<Event, Cause> {
    let (function, value) = word(rest);
    if function.is_empty() {
        return Err(Cause::CutOff);
    }
    let function = function.trim_start_matches(':').to_owned();
    let value = if kind.has_value() {
        Brackets::check(value)?;
        edn::datum("value", &edn::form(value)?)?
    } else {
        Datum::Null
    };
    Ok(Event { line, process: process.into(), kind, function, key: None, value, result: None })
}
