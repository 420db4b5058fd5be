//! Jepsen's and Knossos's EDN: maps in one vector or list, or one after another.

use clojure_reader::edn::{self, Edn};
use clojure_reader::error::Code;

use super::Cause;
use super::input::{Entry, Input};
use super::jepsen::{Event, Events, Kind};
use crate::{Datum, Value};

pub(super) fn events(mut input: Input<'_>) -> Events<'_> {
    Box::new(move || {
        while let Some(entry) = input.braced()? {
            if let Some(event) = event(&entry).map_err(|cause| cause.at(entry.line))? {
                return Ok(Some(event));
            }
        }
        Ok(None)
    })
}

/// The first form in `text`.
pub(super) fn form(text: &str) -> Result<Edn<'_>, Cause> {
    edn::read(text).map(|(form, _rest)| form).map_err(|error| match error.code {
        Code::UnexpectedEOF => Cause::CutOff,
        Code::HashMapDuplicateKey => Cause::Syntax("a key stands twice".into()),
        Code::UnmatchedDelimiter(bracket) => Cause::Syntax(format!("`{bracket}` closes nothing")),
        other => Cause::Syntax(format!("this is not valid EDN ({other:?})")),
    })
}

pub(super) fn datum(key: &'static str, form: &Edn<'_>) -> Result<Datum, Cause> {
    let unfit = || {
        Cause::wrong_field(
            key,
            "made of 64-bit integers, strings, keywords, booleans and nil",
            form,
        )
    };
    Ok(match form {
        Edn::Nil => Datum::Null,
        Edn::Bool(flag) => Datum::of(flag),
        Edn::Int(integer) => Datum::of(integer),
        Edn::BigInt(integer) => {
            Datum::Value(integer.try_into().ok().and_then(Value::from_integer).ok_or_else(unfit)?)
        }
        Edn::Str(text) | Edn::Key(text) | Edn::Symbol(text) => Datum::Value(Value::from(&**text)),
        Edn::Vector(list) | Edn::List(list) => {
            Datum::List(list.iter().map(|element| datum(key, element)).collect::<Result<_, _>>()?)
        }
        _ => return Err(unfit()),
    })
}

fn event(entry: &Entry) -> Result<Option<Event>, Cause> {
    if entry.text.starts_with("#_") {
        return Ok(None);
    }
    let form = form(&entry.text)?;
    let form = match &form {
        // Newer Jepsen versions print records, such as #jepsen.history.Op{...}.
        Edn::Tagged(_, record) => record,
        plain => plain,
    };
    let Edn::Map(map) = form else { return Err(Cause::Syntax("expected a map".into())) };
    let get = |key: &str| {
        let any_case =
            |name: &Edn<'_>| matches!(name, Edn::Key(name) if name.eq_ignore_ascii_case(key));
        let exact = map.iter().find(|(name, _)| matches!(name, Edn::Key(name) if name == key));
        exact.or_else(|| map.iter().find(|(name, _)| any_case(name))).map(|(_, form)| form)
    };
    let required = |key: &'static str| datum(key, get(key).ok_or(Cause::Missing(key))?);
    let process = required("process")?;
    let process = process
        .get::<Value>()
        .ok_or_else(|| Cause::wrong_field("process", "a number or a name", &process))?;
    if process.as_str().is_some_and(|name| name.eq_ignore_ascii_case("nemesis")) {
        return Ok(None);
    }
    let kind = required("type")?;
    let kind = kind
        .get::<String>()
        .and_then(|name| Kind::named(&name))
        .ok_or_else(|| Cause::wrong_field("type", ":invoke, :ok, :fail or :info", &kind))?;
    let function = required("f")?;
    let function = function.get().ok_or_else(|| Cause::wrong_field("f", "a keyword", &function))?;
    let optional =
        |key| get(key).filter(|_| kind.has_value()).map(|form| datum(key, form)).transpose();
    let (key, value) = (
        optional("key")?.filter(|key| *key != Datum::Null),
        optional("value")?.unwrap_or_default(),
    );
    // Tests put all sorts under :result; only a plain value can be ours.
    let result = optional("result").ok().flatten().filter(|result| result.as_list().is_none());
    Ok(Some(Event { line: entry.line, process, kind, function, key, value, result }))
}
