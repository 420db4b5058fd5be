//! A multi-word compare-and-swap whose descriptors are not associated with their operation.
//!
//! A thread checks that the operation is undecided, and stalls. Others complete the operation, and
//! later give the word its expected value back. The stalled thread places its descriptor, which now
//! stands for the new value: the operation is applied twice.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::sync::Label;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::{McasOp, McasRow, Reply};

use super::{Places, share, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::paths::{ANY_THREAD, path_of};

type Model = linpoint_spec::Mcas<u32>;

pub(super) fn entry() -> Entry {
    Definition::new("mcas-without-association", Model::new(4), open, Some(open))
        .without_settings()
        .exhibit(Engine::Shuttle, "a late helper applies the operation twice")
}

const UNDECIDED: usize = 0;
const PASSED: usize = 1;
const FAILED: usize = 2;

struct Mcas {
    /// Twice a value, or one more than twice the number of an operation.
    words: Vec<AtomicUsize>,
    /// By operation: its thread and its rows.
    rows: Vec<OnceLock<(usize, Vec<McasRow<u32>>)>>,
    states: Vec<AtomicUsize>,
}

fn stored(value: u32) -> usize {
    (value as usize) << 1
}

impl Mcas {
    fn operation(&self, operation: usize) -> &(usize, Vec<McasRow<u32>>) {
        self.rows[operation].get().expect("an operation is described before it is placed")
    }

    fn read(&self, word: usize) -> u32 {
        loop {
            match self.words[word].load(SeqCst) {
                value if value & 1 == 0 => return (value >> 1) as u32,
                descriptor => self.help(descriptor >> 1),
            }
        }
    }

    fn help(&self, operation: usize) {
        path_of(linpoint_containers::Event::Helping(ANY_THREAD))
            .mark_for(self.operation(operation).0);
        self.complete(operation);
    }

    fn complete(&self, operation: usize) -> bool {
        let (rows, state, descriptor) =
            (&self.operation(operation).1, &self.states[operation], operation << 1 | 1);
        let decision =
            if rows.iter().all(|row| self.place(state, descriptor, row)) { PASSED } else { FAILED };
        let passed = state
            .compare_exchange(UNDECIDED, decision, SeqCst, SeqCst)
            .map_or_else(|other| other, |_| decision)
            == PASSED;
        for row in rows {
            let _ = self.words[row.word].compare_exchange(
                descriptor,
                stored(if passed { row.new } else { row.old }),
                SeqCst,
                SeqCst,
            );
        }
        passed
    }

    fn place(&self, state: &AtomicUsize, descriptor: usize, row: &McasRow<u32>) -> bool {
        while state.load(SeqCst) == UNDECIDED {
            // The fault: nothing notices if the operation is decided between these two steps.
            match self.words[row.word].compare_exchange(stored(row.old), descriptor, SeqCst, SeqCst)
            {
                Err(other) if other != descriptor && other & 1 == 1 => self.help(other >> 1),
                Err(other) => return other == descriptor,
                Ok(_) => return true,
            }
        }
        false
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let places = Places::new(opening, 1);
    let mcas = Mcas {
        words: (0..opening.model.words())
            .map(|word| AtomicUsize::labelled(0, Label::new("word", Some(word), 1)))
            .collect(),
        rows: vec![OnceLock::new(); places.count()],
        states: words("state", places.count()),
    };
    share(
        opening,
        mcas,
        |thread| (thread, places.of(thread)),
        |mcas, (thread, free), op| match op {
            McasOp::Read(word) => Reply::Item(Some(mcas.read(*word))),
            McasOp::Mcas(rows) => {
                let (operation, mut rows) =
                    (free.pop().expect("there is a place for each call"), rows.clone());
                rows.sort_by_key(|row| row.word);
                mcas.rows[operation].get_or_init(|| (*thread, rows));
                Reply::Flag(mcas.complete(operation))
            }
        },
    )
}
