//! Multi-word compare-and-swap with association (Feldman, §4.2.3 and §4.2.4).
//!
//! Three threads each perform one operation on three words. Beside the words stands what they should
//! hold, which changes in one step when an operation passes.

use linpoint_explore::Progress;
use stateright::Property;

use super::{Explored, Protocol};
use crate::{Entry, Kind};

/// For each thread's operation, its rows as (word, old, new). The third gives word 1 its first
/// value back, which is what a late helper of the first needs.
const ROWS: [[(usize, u8, u8); 2]; 3] =
    [[(0, 0, 1), (1, 0, 1)], [(0, 1, 2), (2, 0, 1)], [(1, 1, 0), (2, 0, 2)]];

pub(super) fn entries() -> [Entry; 2] {
    let about = "MCAS with association: atomic, and applied at most once";
    let broken = "the same, but every descriptor counts as associated";
    [
        Explored::entry(
            "mcas-protocol",
            Mcas { associates: true },
            Kind::Protocol,
            Progress::LockFree,
            about,
        ),
        Explored::entry(
            "mcas-protocol-without-association",
            Mcas { associates: false },
            Kind::Exhibit,
            Progress::LockFree,
            broken,
        ),
    ]
}

#[derive(Clone)]
struct Mcas {
    associates: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Descriptor {
    op: usize,
    row: usize,
    placer: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Word {
    Value(u8),
    Holds(Descriptor),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Link {
    Open,
    WonBy(usize),
    Failed,
}

/// What a thread has still to do. It works on the last task of its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Task {
    CheckLink { op: usize, row: usize },
    Read { op: usize, row: usize },
    Place { op: usize, row: usize },
    Fail { op: usize, row: usize },
    Associate(Descriptor),
    Remove(Descriptor),
    CleanUp { row: usize },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    words: [Word; 3],
    links: [[Link; 2]; 3],
    tasks: [Vec<Task>; 3],
    /// What the words should hold.
    ideal: [u8; 3],
    /// Whether an operation passed while a word did not hold its old value.
    passed_wrongly: bool,
    /// How often each row's new value was written.
    applied: [[u8; 2]; 3],
    lost_association: bool,
}

impl Mcas {
    fn is_associated(&self, state: &State, Descriptor { op, row, placer }: Descriptor) -> bool {
        !self.associates || state.links[op][row] == Link::WonBy(placer)
    }

    fn stands_for_new(&self, state: &State, descriptor: Descriptor) -> bool {
        self.is_associated(state, descriptor) && state.passed(descriptor.op)
    }

    fn meaning(&self, state: &State, word: Word) -> u8 {
        match word {
            Word::Value(value) => value,
            Word::Holds(descriptor) => {
                let (_, old, new) = ROWS[descriptor.op][descriptor.row];
                if self.stands_for_new(state, descriptor) { new } else { old }
            }
        }
    }

    fn remove(&self, state: &mut State, descriptor: Descriptor) -> String {
        let (word, ..) = ROWS[descriptor.op][descriptor.row];
        if state.words[word] != Word::Holds(descriptor) {
            return format!("finds the descriptor gone from word {word}");
        }
        let value = self.meaning(state, state.words[word]);
        state.applied[descriptor.op][descriptor.row] +=
            u8::from(self.stands_for_new(state, descriptor));
        state.words[word] = Word::Value(value);
        format!("replaces the descriptor in word {word} by {value}")
    }
}

impl State {
    fn passed(&self, op: usize) -> bool {
        matches!(self.links[op][1], Link::WonBy(_))
    }

    fn pass(&mut self, op: usize) {
        for (word, old, new) in ROWS[op] {
            self.passed_wrongly |= std::mem::replace(&mut self.ideal[word], new) != old;
        }
    }
}

impl Protocol for Mcas {
    type State = State;
    type Implements = linpoint_spec::Mcas<u8>;

    const THREADS: usize = 3;
    const SCENARIO: &str = "three operations of two rows on three words";

    fn implements() -> Self::Implements {
        Self::Implements::new(3)
    }

    fn start(&self) -> State {
        State {
            words: [Word::Value(0); 3],
            links: [[Link::Open; 2]; 3],
            tasks: [0, 1, 2]
                .map(|op| vec![Task::CleanUp { row: 0 }, Task::CheckLink { op, row: 0 }]),
            ideal: [0; 3],
            passed_wrongly: false,
            applied: [[0; 2]; 3],
            lost_association: false,
        }
    }

    fn step(&self, state: &mut State, me: usize) -> Option<String> {
        let (next, did): (Vec<Task>, _) = match state.tasks[me].pop()? {
            Task::CheckLink { op, row } => match state.links[op][row] {
                Link::Open => (
                    vec![Task::Read { op, row }],
                    format!("finds row {row} of operation {op} open"),
                ),
                Link::WonBy(_) if row == 0 => (
                    vec![Task::CheckLink { op, row: 1 }],
                    format!("goes on to row 1 of operation {op}"),
                ),
                _ => (vec![], format!("finds operation {op} decided")),
            },
            Task::Read { op, row } => match (ROWS[op][row], state.words[ROWS[op][row].0]) {
                ((word, old, _), Word::Value(value)) => (
                    vec![if value == old {
                        Task::Place { op, row }
                    } else {
                        Task::Fail { op, row }
                    }],
                    format!("reads {value} in word {word}"),
                ),
                ((word, ..), Word::Holds(other)) => {
                    let help = vec![
                        Task::CheckLink { op, row },
                        Task::Remove(other),
                        Task::Associate(other),
                    ];
                    (help, format!("meets operation {} in word {word}, and helps it", other.op))
                }
            },
            Task::Place { op, row } => {
                let ((word, old, _), descriptor) =
                    (ROWS[op][row], Descriptor { op, row, placer: me });
                if state.words[word] == Word::Value(old) {
                    state.words[word] = Word::Holds(descriptor);
                    (
                        vec![Task::Remove(descriptor), Task::Associate(descriptor)],
                        format!("places a descriptor of operation {op} in word {word}"),
                    )
                } else {
                    (vec![Task::CheckLink { op, row }], format!("finds word {word} changed"))
                }
            }
            Task::Fail { op, row } => {
                if state.links[op][row] == Link::Open {
                    state.links[op][row] = Link::Failed;
                }
                (vec![Task::CheckLink { op, row }], format!("tries to fail operation {op}"))
            }
            Task::Associate(descriptor @ Descriptor { op, row, placer }) => {
                if state.links[op][row] == Link::Open {
                    state.links[op][row] = Link::WonBy(placer);
                    (row == 1).then(|| state.pass(op));
                }
                let associated = self.is_associated(state, descriptor);
                state.lost_association |= !associated;
                // A loser is removed at once. A winner is removed when its operation is decided.
                let rest =
                    associated.then_some(Task::CheckLink { op, row: 1 }).into_iter().collect();
                if !associated && placer == me {
                    state.tasks[me].pop();
                    state.tasks[me].extend([Task::CheckLink { op, row }, Task::Remove(descriptor)]);
                }
                (
                    rest,
                    format!(
                        "{} row {row} of operation {op}",
                        if associated { "associates" } else { "loses the association for" }
                    ),
                )
            }
            Task::Remove(descriptor) => (vec![], self.remove(state, descriptor)),
            Task::CleanUp { row } => {
                let rest = (row == 0).then_some(Task::CleanUp { row: 1 }).into_iter().collect();
                match state.links[me][row] {
                    Link::WonBy(placer) => {
                        (rest, self.remove(state, Descriptor { op: me, row, placer }))
                    }
                    _ => (rest, format!("has nothing to remove for row {row}")),
                }
            }
        };
        state.tasks[me].extend(next);
        Some(did)
    }

    fn properties() -> Vec<Property<Explored<Self>>> {
        type P = Property<Explored<Mcas>>;
        vec![
            P::always("an operation is atomic", |model, state| {
                !state.passed_wrongly
                    && state.words.map(|word| model.protocol.meaning(state, word)) == state.ideal
            }),
            P::always("a row is applied at most once", |_, state| {
                state.applied.as_flattened().iter().all(|&times| times <= 1)
            }),
            P::always("no descriptor outlives the threads", |_, state| {
                state.tasks.iter().any(|tasks| !tasks.is_empty())
                    || state.words.iter().all(|word| matches!(word, Word::Value(_)))
            }),
            P::sometimes("two operations pass", |_, state| state.passed(0) && state.passed(2)),
            P::sometimes("an operation fails at its second row", |_, state| {
                state.links.iter().any(|links| links[1] == Link::Failed)
            }),
            P::sometimes("a helper completes another's operation", |_, state| {
                matches!(state.links[0][1], Link::WonBy(1 | 2))
            }),
            P::sometimes("a late descriptor loses the association", |_, state| {
                state.lost_association
            }),
        ]
    }
}
