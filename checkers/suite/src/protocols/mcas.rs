//! Multi-word compare-and-swap with association (Feldman, §4.2.3 and §4.2.4).
//!
//! Three threads each perform one operation on three words, and an operation has its thread's
//! number. Beside the words stands what they should hold, which changes in one step when an
//! operation passes.

use linpoint_explore::Progress;
use stateright::Property;

use super::protocol::{Explored, Protocol};
use super::runner::{correct, exhibit};
use crate::Entry;

const THREADS: usize = 3;
const WORDS: usize = 3;
const ROWS: usize = 2;
const FIRST_ROW: usize = 0;
/// An operation passes in the step that associates this row.
const LAST_ROW: usize = ROWS - 1;

/// One row of an operation: `word` must hold `old`, and is to hold `new`.
#[derive(Clone, Copy)]
struct Row {
    word: usize,
    old: u8,
    new: u8,
}

/// The third operation gives word 1 its first value back, which is what a late helper of the first
/// needs.
const OPERATIONS: [[Row; ROWS]; THREADS] = [
    [Row { word: 0, old: 0, new: 1 }, Row { word: 1, old: 0, new: 1 }],
    [Row { word: 0, old: 1, new: 2 }, Row { word: 2, old: 0, new: 1 }],
    [Row { word: 1, old: 1, new: 0 }, Row { word: 2, old: 0, new: 2 }],
];

pub(super) fn entries() -> [Entry; 2] {
    [
        correct(
            "mcas-protocol",
            Mcas { associates: true },
            "MCAS with association: atomic, and applied at most once",
        ),
        exhibit(
            "mcas-protocol-without-association",
            Mcas { associates: false },
            "the same, but every descriptor counts as associated",
        ),
    ]
}

/// The protocol, with a switch for the part that the exhibit leaves out.
#[derive(Clone)]
struct Mcas {
    associates: bool,
}

/// What the thread `placer` puts in a word on behalf of one row of an operation.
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

/// A row's link, which is set once and says whose descriptor speaks for the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Link {
    Open,
    WonBy(usize),
    Failed,
}

/// One step that a thread has still to take.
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
    words: [Word; WORDS],
    links: [[Link; ROWS]; THREADS],
    /// Each thread's call stack. It takes the last task next.
    tasks: [Vec<Task>; THREADS],
    /// What the words should hold.
    ideal: [u8; WORDS],
    /// Whether an operation passed while a word did not hold its old value.
    passed_wrongly: bool,
    /// How often each row's new value was written.
    applied: [[u8; ROWS]; THREADS],
    lost_association: bool,
}

impl State {
    fn passed(&self, op: usize) -> bool {
        matches!(self.links[op][LAST_ROW], Link::WonBy(_))
    }

    /// Applies an operation to the ideal words. This is its linearization point.
    fn pass(&mut self, op: usize) {
        for Row { word, old, new } in OPERATIONS[op] {
            if self.ideal[word] != old {
                self.passed_wrongly = true;
            }
            self.ideal[word] = new;
        }
    }

    /// Makes `tasks` the thread's next steps, in this order.
    fn do_next<const N: usize>(&mut self, thread: usize, tasks: [Task; N]) {
        self.tasks[thread].extend(tasks.into_iter().rev());
    }
}

/// What a word means.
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
                let Row { old, new, .. } = OPERATIONS[descriptor.op][descriptor.row];
                if self.stands_for_new(state, descriptor) { new } else { old }
            }
        }
    }
}

/// The steps, one for each kind of task. Each gives what the trace says of it.
impl Mcas {
    fn check_link(state: &mut State, me: usize, op: usize, row: usize) -> String {
        match state.links[op][row] {
            Link::Open => {
                state.do_next(me, [Task::Read { op, row }]);
                format!("finds row {row} of operation {op} open")
            }
            Link::WonBy(_) if row == FIRST_ROW => {
                state.do_next(me, [Task::CheckLink { op, row: LAST_ROW }]);
                format!("goes on to row {LAST_ROW} of operation {op}")
            }
            Link::WonBy(_) | Link::Failed => format!("finds operation {op} decided"),
        }
    }

    fn read(state: &mut State, me: usize, op: usize, row: usize) -> String {
        let Row { word, old, .. } = OPERATIONS[op][row];
        match state.words[word] {
            Word::Value(value) => {
                let next =
                    if value == old { Task::Place { op, row } } else { Task::Fail { op, row } };
                state.do_next(me, [next]);
                format!("reads {value} in word {word}")
            }
            Word::Holds(other) => {
                let retry = Task::CheckLink { op, row };
                state.do_next(me, [Task::Associate(other), Task::Remove(other), retry]);
                format!("meets operation {} in word {word}, and helps it", other.op)
            }
        }
    }

    fn place(state: &mut State, me: usize, op: usize, row: usize) -> String {
        let Row { word, old, .. } = OPERATIONS[op][row];
        if state.words[word] != Word::Value(old) {
            state.do_next(me, [Task::CheckLink { op, row }]);
            return format!("finds word {word} changed");
        }
        let descriptor = Descriptor { op, row, placer: me };
        state.words[word] = Word::Holds(descriptor);
        state.do_next(me, [Task::Associate(descriptor), Task::Remove(descriptor)]);
        format!("places a descriptor of operation {op} in word {word}")
    }

    fn fail(state: &mut State, me: usize, op: usize, row: usize) -> String {
        if state.links[op][row] == Link::Open {
            state.links[op][row] = Link::Failed;
        }
        state.do_next(me, [Task::CheckLink { op, row }]);
        format!("tries to fail operation {op}")
    }

    /// The removal of the descriptor is already the thread's next task.
    fn associate(&self, state: &mut State, me: usize, descriptor: Descriptor) -> String {
        let Descriptor { op, row, placer } = descriptor;
        if state.links[op][row] == Link::Open {
            state.links[op][row] = Link::WonBy(placer);
            if row == LAST_ROW {
                state.pass(op);
            }
        }
        if self.is_associated(state, descriptor) {
            // A winner may be removed only when its operation is decided, so that comes first.
            state.do_next(me, [Task::CheckLink { op, row: LAST_ROW }]);
            return format!("associates row {row} of operation {op}");
        }
        state.lost_association = true;
        if placer == me {
            // A loser is removed at once, and the thread that placed it then checks the row again.
            state.tasks[me].pop();
            state.do_next(me, [Task::Remove(descriptor), Task::CheckLink { op, row }]);
        }
        format!("loses the association for row {row} of operation {op}")
    }

    fn remove(&self, state: &mut State, descriptor: Descriptor) -> String {
        let Descriptor { op, row, .. } = descriptor;
        let word = OPERATIONS[op][row].word;
        if state.words[word] != Word::Holds(descriptor) {
            return format!("finds the descriptor gone from word {word}");
        }
        if self.stands_for_new(state, descriptor) {
            state.applied[op][row] += 1;
        }
        let value = self.meaning(state, state.words[word]);
        state.words[word] = Word::Value(value);
        format!("replaces the descriptor in word {word} by {value}")
    }

    /// Removes the descriptor that won a row of the thread's own operation.
    fn clean_up(&self, state: &mut State, me: usize, row: usize) -> String {
        if row == FIRST_ROW {
            state.do_next(me, [Task::CleanUp { row: LAST_ROW }]);
        }
        match state.links[me][row] {
            Link::WonBy(placer) => self.remove(state, Descriptor { op: me, row, placer }),
            Link::Open | Link::Failed => format!("has nothing to remove for row {row}"),
        }
    }
}

impl Protocol for Mcas {
    type State = State;
    type Implements = linpoint_spec::Mcas<u8>;

    const THREADS: usize = THREADS;
    const SCENARIO: &str = "three operations of two rows on three words";
    const PROGRESS: Progress = Progress::LockFree;

    fn implements() -> Self::Implements {
        Self::Implements::new(WORDS)
    }

    fn start(&self) -> State {
        let mut state = State {
            words: [Word::Value(0); WORDS],
            links: [[Link::Open; ROWS]; THREADS],
            tasks: Default::default(),
            ideal: [0; WORDS],
            passed_wrongly: false,
            applied: [[0; ROWS]; THREADS],
            lost_association: false,
        };
        for thread in 0..THREADS {
            let perform = Task::CheckLink { op: thread, row: FIRST_ROW };
            state.do_next(thread, [perform, Task::CleanUp { row: FIRST_ROW }]);
        }
        state
    }

    fn step(&self, state: &mut State, me: usize) -> Option<String> {
        let text = match state.tasks[me].pop()? {
            Task::CheckLink { op, row } => Self::check_link(state, me, op, row),
            Task::Read { op, row } => Self::read(state, me, op, row),
            Task::Place { op, row } => Self::place(state, me, op, row),
            Task::Fail { op, row } => Self::fail(state, me, op, row),
            Task::Associate(descriptor) => self.associate(state, me, descriptor),
            Task::Remove(descriptor) => self.remove(state, descriptor),
            Task::CleanUp { row } => self.clean_up(state, me, row),
        };
        Some(text)
    }

    fn properties() -> Vec<Property<Explored<Self>>> {
        type P = Property<Explored<Mcas>>;
        vec![
            P::always("an operation is atomic", |model, state| {
                let meanings = state.words.map(|word| model.protocol.meaning(state, word));
                !state.passed_wrongly && meanings == state.ideal
            }),
            P::always("a row is applied at most once", |_, state| {
                state.applied.as_flattened().iter().all(|&times| times <= 1)
            }),
            P::always("no descriptor outlives the threads", |_, state| {
                let is_over = state.tasks.iter().all(Vec::is_empty);
                !is_over || state.words.iter().all(|word| matches!(word, Word::Value(_)))
            }),
            P::sometimes("two operations pass", |_, state| state.passed(0) && state.passed(2)),
            P::sometimes("an operation fails at its second row", |_, state| {
                state.links.iter().any(|links| links[LAST_ROW] == Link::Failed)
            }),
            P::sometimes("a helper completes another's operation", |_, state| {
                let op = 0;
                matches!(state.links[op][LAST_ROW], Link::WonBy(placer) if placer != op)
            }),
            P::sometimes("a late descriptor loses the association", |_, state| {
                state.lost_association
            }),
        ]
    }
}
