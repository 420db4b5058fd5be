//! What Jepsen's formats share: invocations and completions, paired by process.

use indexmap::IndexMap;

use super::builder::Builder;
use super::typing::{Untyped, Vocabulary};
use super::{Cause, ReadError};
use crate::{Datum, Returns, Signature, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Invoke,
    Ok,
    Fail,
    Info,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        let kinds = [
            ("invoke", Self::Invoke),
            ("ok", Self::Ok),
            ("fail", Self::Fail),
            ("info", Self::Info),
        ];
        kinds.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, kind)| kind)
    }

    /// The values of the other kinds are often error descriptions, and are never needed.
    pub fn has_value(self) -> bool {
        matches!(self, Self::Invoke | Self::Ok)
    }
}

/// An entry of a client. Those of the nemesis are left out before this.
pub(super) struct Event {
    pub line: u32,
    pub process: Value,
    pub kind: Kind,
    pub function: String,
    pub key: Option<Datum>,
    pub value: Datum,
    pub result: Option<Datum>,
}

pub(super) type Events<'a> = Box<dyn FnMut() -> Result<Option<Event>, ReadError> + 'a>;

pub(super) struct Reader<'a> {
    first: Option<Event>,
    events: Events<'a>,
}

impl<'a> Reader<'a> {
    pub fn open(mut events: Events<'a>) -> Result<Self, ReadError> {
        Ok(Self { first: events()?, events })
    }

    pub fn looks_keyed(&self, vocabulary: Vocabulary) -> bool {
        let Some(first) = &self.first else { return false };
        let Ok(signature) = vocabulary.find(&first.function) else { return false };
        if signature.args.first() == Some(&"key") && first.key.is_some() {
            return false;
        }
        match first.value.as_list() {
            _ if first.key.is_some() => true,
            Some([Datum::Value(_), Datum::List(_)]) => true,
            Some([Datum::Value(_), _]) => signature.args.len() < 2 && !asks_about_key(signature),
            _ => false,
        }
    }

    pub fn read(mut self, builder: &mut Builder<'_>) -> Result<(), ReadError> {
        let mut open = IndexMap::<Value, (u64, Event)>::new();
        let mut next = self.first.take();
        let mut clock = 0;
        while let Some(event) = next {
            if event.kind == Kind::Invoke {
                if let Some((call, unclosed)) = open.insert(event.process.clone(), (clock, event)) {
                    add(builder, call, &unclosed, None)?;
                }
            } else {
                complete(builder, open.swap_remove(&event.process), clock, &event)?;
            }
            if clock % 1024 == 0 {
                builder.check_budget()?;
            }
            clock += 1;
            next = (self.events)()?;
        }
        open.values().try_for_each(|(call, unclosed)| add(builder, *call, unclosed, None))
    }
}

/// Whether Jepsen would write the operation as `[key answer]` on one object, as for a map's `get`.
fn asks_about_key(signature: &Signature) -> bool {
    signature.args.len() == 1 && matches!(signature.returns, Returns::Item | Returns::Answer)
}

fn complete(
    builder: &mut Builder<'_>,
    invoked: Option<(u64, Event)>,
    end: u64,
    event: &Event,
) -> Result<(), ReadError> {
    let Some((call, invocation)) = invoked else {
        // A lone :info is a remark in the log.
        let lone = Cause::NoInvocation(event.process.clone()).at(event.line);
        return if event.kind == Kind::Info { Ok(()) } else { Err(lone) };
    };
    if !invocation.function.eq_ignore_ascii_case(&event.function) {
        let (invoked, completed) = (invocation.function, event.function.clone());
        return Err(
            Cause::OtherOperation { invoked, completed, line: invocation.line }.at(event.line)
        );
    }
    match event.kind {
        Kind::Ok => add(builder, call, &invocation, Some((end, event))),
        Kind::Fail => Ok(()),
        _ => add(builder, call, &invocation, None),
    }
}

fn add(
    builder: &mut Builder<'_>,
    call: u64,
    invocation: &Event,
    completion: Option<(u64, &Event)>,
) -> Result<(), ReadError> {
    let at_call = |cause: Cause| cause.at(invocation.line);
    let keyed = builder.vocabulary.keyed;
    let signature =
        builder.vocabulary.find(&invocation.function).map_err(|error| at_call(error.into()))?;
    let (key, asked) = split_key(invocation, keyed).map_err(at_call)?;
    let mut given = asked;
    let mut result = None;
    if let Some((end, event)) = completion {
        let at_end = |cause: Cause| cause.at(event.line);
        let (other_key, answer) = split_key(event, keyed).map_err(at_end)?;
        if let Some(other) = other_key.filter(|_| other_key != key) {
            return Err(at_end(Cause::wrong_field("key", "that of the invocation", other)));
        }
        // As in Knossos, a completion fills in what the invocation did not know.
        let fills_in =
            *asked == Datum::Null && matches!(signature.returns, Returns::Nothing | Returns::Flag);
        if (fills_in && answer.get::<bool>().is_none()) || signature.returns == Returns::Steps {
            given = answer;
        }
        let stated = event.result.clone().map_or_else(|| result_of(signature, given, answer), Ok);
        result = Some((end, stated.map_err(at_end)?));
    }
    let mut args: Vec<_> = key.into_iter().cloned().collect();
    let wanted = (signature.args.len() + usize::from(keyed)).saturating_sub(args.len());
    match given.as_list() {
        Some(list) if wanted > 1 || signature.is_variadic() => args.extend_from_slice(list),
        Some([key, _]) if wanted == 1 && asks_about_key(signature) => args.push(key.clone()),
        None if wanted == 0 => {}
        _ => args.push(given.clone()),
    }
    let returned = result.as_ref().map(|(end, result)| (*end, result));
    let operation = Untyped { signature, args: &args, call, returned };
    builder.push(invocation.process.clone(), invocation.line, &operation).map_err(at_call)
}

/// The key, from `:key` or from an independent history's `[key value]`, and the value without it.
fn split_key(event: &Event, keyed: bool) -> Result<(Option<&Datum>, &Datum), Cause> {
    match (&event.key, event.value.as_list()) {
        (None, Some([key, value])) if keyed => Ok((Some(key), value)),
        (None, _) if keyed => {
            Err(Cause::wrong_field("value", "[key value], as in the first entry", &event.value))
        }
        (key, _) => Ok((key.as_ref(), &event.value)),
    }
}

/// Jepsen has one `:value` for arguments and result, so the result is what the completion changed.
fn result_of(signature: &Signature, asked: &Datum, answer: &Datum) -> Result<Datum, Cause> {
    let echoed = answer == asked || *answer == Datum::Null;
    let bare = match answer.as_list() {
        Some([_, bare]) if asks_about_key(signature) => bare,
        _ => answer,
    };
    match signature.returns {
        Returns::Steps => Ok(answer.clone()),
        Returns::Nothing if echoed => Ok(Datum::Null),
        Returns::Flag if echoed => Ok(Datum::of(&true)),
        Returns::Flag | Returns::Answer if bare.get::<bool>().is_some() => Ok(bare.clone()),
        Returns::Item if bare.as_list().is_none() => Ok(bare.clone()),
        Returns::Number if signature.args.is_empty() => Ok(bare.clone()),
        _ => Err(Cause::UnclearResult { op: signature.name, value: answer.clone() }),
    }
}
