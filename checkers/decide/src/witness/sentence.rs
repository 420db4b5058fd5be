//! A witness in words.

use linpoint_history::{Budget, Consistency, History, sort_by_numbers};

use crate::Decidable;
use crate::monitors::{Conflict, Stop, ValueCalls};

/// A longer list ends with a count of the rest.
const MOST_LISTED: usize = 8;
const LONGEST_CALL: usize = 90;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Discipline {
    Fifo,
    Lifo,
    Priority,
    Latest,
}

/// How one speaks of a model's operations.
#[derive(Clone, Copy)]
pub(crate) struct Words {
    discipline: Discipline,
    add: &'static str,
    added: &'static str,
    remove: &'static str,
    removed: &'static str,
}

impl Words {
    pub const QUEUE: Self = Self {
        discipline: Discipline::Fifo,
        add: "enqueue",
        added: "enqueued",
        remove: "dequeue",
        removed: "dequeued",
    };
    pub const STACK: Self = Self {
        discipline: Discipline::Lifo,
        add: "push",
        added: "pushed",
        remove: "pop",
        removed: "popped",
    };
    pub const PRIORITY_QUEUE: Self = Self { discipline: Discipline::Priority, ..Self::STACK };
    pub const REGISTER: Self = Self {
        discipline: Discipline::Latest,
        add: "write",
        added: "written",
        remove: "read",
        removed: "read",
    };
}

struct Teller<'a, M: Decidable>(&'a History<M>);

pub(super) fn explain<M: Decidable>(
    model: &M,
    witness: &History<M>,
    consistency: Consistency,
    in_real_time: bool,
) -> String {
    let (knowledge, teller) = (M::knowledge(), Teller(witness));
    let monitored = knowledge
        .monitor
        .filter(|_| in_real_time)
        .map(|(_, monitor)| monitor(model, witness, &Budget::default()));
    let told = match (monitored, knowledge.words) {
        (Some(Err(Stop::Conflict(conflict))), Some(words)) => teller.conflict(&conflict, words),
        _ => None,
    };
    told.unwrap_or_else(|| teller.in_general(consistency))
}

fn listed(mut items: Vec<String>) -> String {
    if items.len() > MOST_LISTED {
        let earlier = items.drain(..items.len() + 1 - MOST_LISTED).len();
        items.push(format!("{earlier} earlier ones"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

fn shortened(text: String) -> String {
    match text.chars().count().checked_sub(LONGEST_CALL) {
        Some(excess @ 1..) => {
            let part = |skip| text.chars().skip(skip).take(LONGEST_CALL / 2).collect::<String>();
            format!("{}...{}", part(0), part(excess + LONGEST_CALL / 2))
        }
        _ => text,
    }
}

impl<M: Decidable> Teller<'_, M> {
    fn line(&self, index: usize) -> String {
        format!("(line {})", self.0.operations()[index].line)
    }

    fn name(&self, index: usize) -> String {
        M::encode_op(&self.0.operations()[index].op).op.into_owned()
    }

    fn result(&self, index: usize) -> Option<String> {
        let operation = &self.0.operations()[index];
        operation
            .result()
            .map(|result| shortened(M::encode_result(&operation.op, result).to_string()))
    }

    /// The value that the operation adds or finds.
    fn value(&self, index: usize) -> String {
        let argument = M::encode_op(&self.0.operations()[index].op)
            .args
            .pop()
            .map(|value| shortened(value.to_string()));
        argument.or_else(|| self.result(index)).unwrap_or_default()
    }

    fn call(&self, index: usize) -> String {
        shortened(M::encode_op(&self.0.operations()[index].op).to_string())
    }

    fn call_and_result(&self, index: usize) -> String {
        let result =
            self.result(index).map_or(" in progress".to_owned(), |result| format!(": {result}"));
        format!("{}{result} {}", self.call(index), self.line(index))
    }

    fn in_general(&self, consistency: Consistency) -> String {
        let mut by_end: Vec<_> = (0..self.0.len()).collect();
        sort_by_numbers(&mut by_end, |&index| {
            let operation = &self.0.operations()[index];
            [(!operation.is_pending()).into(), operation.end()]
        });
        let kept = match consistency {
            Consistency::Sequential => "each thread's order",
            Consistency::Quiescent => "the order across quiet moments",
            _ if self.0.has_clock() => "the order in time",
            _ => "the order of `seen`",
        };
        match by_end[..] {
            [only] => format!(
                "{} is impossible in the first state, and nothing could have changed that",
                self.call_and_result(only)
            ),
            _ => format!(
                "no order that keeps {kept} gives {}",
                listed(by_end.into_iter().map(|index| self.call_and_result(index)).collect())
            ),
        }
    }

    fn found(&self, index: usize) -> String {
        format!("a {} returned {} {}", self.name(index), self.value(index), self.line(index))
    }

    fn conflict(&self, conflict: &Conflict, words: Words) -> Option<String> {
        let Words { add, added, removed, .. } = words;
        Some(match *conflict {
            Conflict::Refused(index) => format!(
                "the {add} of {} failed {}, but there is no capacity",
                self.value(index),
                self.line(index)
            ),
            Conflict::NeverAdded(found) => {
                format!("{}, but that value is not {added} in time, if at all", self.found(found))
            }
            Conflict::TooEarly { add: index, found } => {
                format!("{} before its {add} began {}", self.found(found), self.line(index))
            }
            Conflict::TooLate { add: index, remove, found } => {
                format!(
                    "{} was {added} once {} and {removed} {}, but {} too",
                    self.value(index),
                    self.line(index),
                    self.line(remove),
                    self.found(found)
                )
            }
            Conflict::NotEmpty { empty, ref present } => {
                let stays =
                    present.iter().map(|value| self.stay(value, words)).collect::<Option<_>>()?;
                format!(
                    "a {} found nothing {}, but all the while something was there: {}",
                    self.name(empty),
                    self.line(empty),
                    listed(stays)
                )
            }
            Conflict::Order(ref values) => {
                let pairs = values
                    .iter()
                    .flat_map(|first| values.iter().map(move |second| (first, second)));
                pairs
                    .filter(|(first, second)| first != second)
                    .find_map(|(first, second)| self.pair(first, second, words))?
            }
            Conflict::Other(_) => return None,
        })
    }

    fn stay(&self, value: &ValueCalls, words: Words) -> Option<String> {
        let add = value.add?;
        let until = value.remove.map_or("on".to_owned(), |remove| {
            format!("until its {} {}", words.remove, self.line(remove))
        });
        let seen = value
            .peeks
            .iter()
            .map(|&peek| format!(", seen {}", self.line(peek)))
            .collect::<String>();
        Some(format!("{} from its {} {} {until}{seen}", self.value(add), words.add, self.line(add)))
    }

    /// The usual story of two values, if it is true of these: `first` should have come out first.
    fn pair(&self, first: &ValueCalls, second: &ValueCalls, words: Words) -> Option<String> {
        let Words { discipline, added, remove, removed, .. } = words;
        let (before, line) = (|a, b| self.0.precedes(a, b), |index| self.line(index));
        let first_add = first.add?;
        let one = self.value(first_add);
        let mut turns = second.peeks.iter().copied().chain(second.remove);
        let turn = turns.find(|&turn| {
            first.remove.is_none_or(|removal| before(turn, removal))
                && (discipline == Discipline::Fifo || before(first_add, turn))
        })?;
        let in_order = match (discipline, second.add) {
            (Discipline::Fifo, Some(second_add)) => before(first_add, second_add),
            (Discipline::Lifo | Discipline::Latest, Some(second_add)) => {
                before(second_add, first_add)
            }
            (Discipline::Priority, _) => self.ranks_above(first_add, turn),
            (_, None) => true,
        };
        let (two, came) = (
            self.value(turn),
            if second.remove == Some(turn) || discipline == Discipline::Latest {
                removed
            } else {
                "seen"
            },
        );
        let opening = match (discipline, second.add) {
            (Discipline::Fifo, Some(second_add)) => {
                format!("{one} was {added} {} before {two} {}", line(first_add), line(second_add))
            }
            (Discipline::Priority, _) => {
                format!("the larger {one} was {added} {}", line(first_add))
            }
            (_, Some(second_add)) => {
                format!("{one} was {added} {} after {two} {}", line(first_add), line(second_add))
            }
            (_, None) => format!("{one} was {added} {}", line(first_add)),
        };
        let closing = match first.remove {
            _ if discipline == Discipline::Latest => "later".to_owned(),
            Some(removal) => format!("before the {remove} of {one} began {}", line(removal)),
            None => format!("while {one} was still there"),
        };
        in_order.then(|| format!("{opening}, but {two} was {came} {} {closing}", line(turn)))
    }

    fn ranks_above(&self, add: usize, turn: usize) -> bool {
        let (add, turn) = (&self.0.operations()[add], &self.0.operations()[turn]);
        let added = M::encode_op(&add.op)
            .args
            .pop()
            .and_then(|value| value.get::<linpoint_history::Value>());
        added > turn.result().and_then(|result| M::encode_result(&turn.op, result).get())
    }
}
