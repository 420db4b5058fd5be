//! A smaller model of `kv` for the general search to work on.
//!
//! Appends that overlap can be made in any order, and each order gives another string. But a string
//! matters only while it is the start of one that some `get` returned. All others are one state here.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use linpoint_history::{Budget, History, Operation, Scalar};
use linpoint_spec::{Kv, KvOp, Model, Part, Reply};

use crate::{Finding, search};

/// The results that begin with the string so far, as a range of a key's sorted results.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Prefix {
    from: usize,
    to: usize,
    len: usize,
}

/// One key's string. `None` is the empty one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Text(Option<Prefix>);

#[derive(Clone, Debug)]
struct TextOp {
    key: Part,
    kind: Kind,
    /// The different results of the key's gets, sorted.
    results: Arc<[Box<[u8]>]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Get,
    Put(Box<[u8]>),
    Append(Box<[u8]>),
}

impl PartialEq for TextOp {
    fn eq(&self, other: &Self) -> bool {
        (self.key, &self.kind) == (other.key, &other.kind)
    }
}

impl Eq for TextOp {}

impl Hash for TextOp {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.key, &self.kind).hash(state);
    }
}

impl Model for Text {
    type Op = TextOp;
    /// For a get, the place of the string among the results.
    type Ret = Option<usize>;

    fn apply(&mut self, TextOp { kind, results, .. }: &TextOp) -> Option<usize> {
        let empty = Prefix { from: 0, to: results.len(), len: 0 };
        let (Prefix { from, to, len }, text) = match (kind, self.0.unwrap_or(empty)) {
            (Kind::Get, Prefix { from, to, len }) => {
                return (from < to && results[from].len() == len).then_some(from);
            }
            (Kind::Put(text), _) => (empty, text),
            (Kind::Append(text), prefix) => (prefix, text),
        };
        let from = from + results[from..to].partition_point(|result| result[len..] < **text);
        let to = from + results[from..to].partition_point(|result| result[len..].starts_with(text));
        self.0 = Some(if from < to {
            Prefix { from, to, len: len + text.len() }
        } else {
            Prefix::default()
        });
        None
    }

    fn is_read_only(op: &TextOp, _ret: Option<&Self::Ret>) -> bool {
        op.kind == Kind::Get
    }

    fn part(op: &TextOp) -> Option<Part> {
        Some(op.key)
    }
}

/// `None` if the smaller model cannot stand for this history.
pub(crate) fn search<K: Scalar>(
    model: &Kv<K>,
    history: &History<Kv<K>>,
    budget: &Budget,
) -> Option<Finding> {
    let operations = history.operations();
    let mut smaller = vec![None; operations.len()];
    for part in search::split(history) {
        let own = || part.iter().map(|&index| &operations[index as usize]);
        let key = own().next()?.op.key();
        if *model != Kv::new() || own().any(|operation| operation.op.key() != key) {
            return None;
        }
        let mut results: Vec<_> =
            own().filter_map(|operation| text_of(operation.result()?)).collect();
        results.sort_unstable();
        results.dedup();
        let (key, shared) =
            (Part::of(key), results.iter().map(|&result| result.into()).collect::<Arc<[_]>>());
        for (&index, operation) in part.iter().zip(own()) {
            let (kind, result) = match (&operation.op, operation.result()) {
                (KvOp::Get(_), None) => (Kind::Get, None),
                (KvOp::Get(_), Some(result)) => {
                    (Kind::Get, results.binary_search(&text_of(result)?).ok())
                }
                (KvOp::Put(_, text), None | Some(Reply::Done)) => {
                    (Kind::Put(text.as_bytes().into()), None)
                }
                (KvOp::Append(_, text), None | Some(Reply::Done)) => {
                    (Kind::Append(text.as_bytes().into()), None)
                }
                _ => return None,
            };
            let (op, returned) = (
                TextOp { key, kind, results: Arc::clone(&shared) },
                operation.returned.as_ref().map(|(end, _)| (*end, result)),
            );
            smaller[index as usize] = Some(Operation {
                thread: operation.thread,
                line: operation.line,
                op,
                call: operation.call,
                returned,
            });
        }
    }
    let smaller = History::new(smaller.into_iter().collect::<Option<_>>()?).ok()?;
    Some(search::in_real_time(&Text(None), &smaller, budget))
}

fn text_of(reply: &Reply<String>) -> Option<&[u8]> {
    if let Reply::Item(Some(text)) = reply { Some(text.as_bytes()) } else { None }
}
