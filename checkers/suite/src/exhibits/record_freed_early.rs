//! Tervel frees an operation's record after one scan finds no hazard pointer on it (§5.3.5).
//!
//! A late helper, which watches the record, puts one of its descriptors in the word. The scan passes
//! a reader's hazard pointer. The reader finds the descriptor and watches the record. The helper
//! takes the descriptor out and leaves, and the scan passes its hazard pointer too.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_explore::Scenario;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::RegisterOp::{Read, Write};
use linpoint_spec::Reply;

use super::{share, word, words};
use crate::Entry;
use crate::adapter::{Opened, Opening};
use crate::definition::Definition;

type Model = linpoint_spec::Register<usize>;

/// The word holds this times its value, plus the number of the thread whose descriptor covers it.
const VALUE: usize = 4;
/// The one write of the scenario, which has the one record.
const WRITTEN: usize = 1;
/// The thread whose turn it is to look at the announcement table.
const HELPER: usize = 2;
const OPEN: usize = 0;
const FREED: usize = 9;

pub(super) fn entry() -> Entry {
    let scenario = Scenario::new(
        "write | read | help",
        vec![vec![Write(Some(WRITTEN))], vec![Read], vec![Read]],
    );
    Definition::new("record-freed-after-one-scan", Model::new(Some(0)), open, Some(open))
        .accepting(|op| matches!(op, Read | Write(Some(WRITTEN))))
        .without_settings()
        .with_only(vec![scenario])
        .exhibit(
            Engine::Shuttle,
            "a hazard pointer is set behind the scan, through a late descriptor",
        )
}

struct Register {
    word: AtomicUsize,
    announced: AtomicUsize,
    /// The record: it names the descriptor that won the association.
    link: AtomicUsize,
    hazards: Vec<AtomicUsize>,
}

impl Register {
    fn take_out(&self, descriptor: usize) {
        let winner = self.link.compare_exchange(OPEN, descriptor % VALUE, SeqCst, SeqCst).err();
        assert!(winner != Some(FREED), "the record is used after it was freed");
        let won = winner.is_none_or(|winner| winner == descriptor % VALUE);
        let _ = self.word.compare_exchange(
            descriptor,
            VALUE * if won { WRITTEN } else { descriptor / VALUE },
            SeqCst,
            SeqCst,
        );
    }

    fn complete(&self, thread: usize) {
        if self.link.load(SeqCst) == OPEN {
            let cover = |old| (old % VALUE == 0).then_some(old + thread + 1);
            self.take_out(
                self.word
                    .fetch_update(SeqCst, SeqCst, cover)
                    .map_or_else(|theirs| theirs, |old| old + thread + 1),
            );
        }
    }

    fn read(&self, thread: usize) -> usize {
        loop {
            let seen = self.word.load(SeqCst);
            if seen.is_multiple_of(VALUE) {
                return seen / VALUE;
            }
            self.watching(thread, || {
                if self.word.load(SeqCst) == seen {
                    self.take_out(seen)
                }
            });
        }
    }

    fn watching(&self, thread: usize, work: impl FnOnce()) {
        self.hazards[thread].store(1, SeqCst);
        work();
        self.hazards[thread].store(0, SeqCst);
    }

    fn write(&self, thread: usize) {
        self.announced.store(1, SeqCst);
        self.complete(thread);
        self.announced.store(0, SeqCst);
        self.read(thread);
        // The fault: only a second scan is conclusive.
        if self.hazards.iter().all(|hazard| hazard.load(SeqCst) == 0) {
            self.link.store(FREED, SeqCst);
        }
    }
}

fn open(opening: &Opening<'_, Model>) -> Opened<Model> {
    let register = Register {
        word: word("word"),
        announced: word("announced"),
        link: word("record"),
        hazards: words("hazard", opening.threads),
    };
    share(
        opening,
        register,
        |thread| thread,
        |register, &mut thread, op| {
            if *op != Read {
                return (register.write(thread), Reply::Done).1;
            }
            if thread == HELPER {
                register.watching(thread, || {
                    if register.announced.load(SeqCst) != 0 {
                        register.complete(thread)
                    }
                });
            }
            Reply::Item(Some(register.read(thread)))
        },
    )
}
