//! What an execution under `rc11` keeps besides.

use std::ops::Range;

use corosensei::stack::DefaultStack;
use rustc_hash::FxHashMap;

use super::patience::Patience;
use crate::memory::object::ObjectId;
use crate::memory::rc11::clock::{Clock, Moment};
use crate::memory::rc11::graph::Graph;
use crate::memory::rc11::races::{Race, Uses};
use crate::memory::thread_set::MAX_THREADS;
use crate::runtime::coroutines::keep_stack;

/// What is being searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The calls of a scenario. Their order matters, they may loop, and a race ends the execution.
    Calls,
    /// A program with no loops, all of whose outcomes are wanted, with or without races.
    Outcomes,
}

/// The stack that a call ran on, and the first moment at which the call could make anything.
pub(super) struct Birthplace {
    pub addresses: Range<usize>,
    pub moment: Moment,
}

pub(crate) struct Rc11 {
    pub purpose: Purpose,
    pub graph: Graph,
    pub(super) uses: Uses,
    /// The first data race.
    pub race: Option<Race>,
    /// Whether something that the model allows was left out on a guess.
    pub is_approximate: bool,
    pub(super) patience: [Patience; MAX_THREADS],
    pub(super) birthplaces: Vec<Birthplace>,
    /// The stacks of the calls that have returned. No other call of this execution may have one.
    pub(super) used_stacks: Vec<DefaultStack>,
    /// If addresses are reused, what each block's last free knew.
    pub(super) freed_with: FxHashMap<ObjectId, Clock>,
}

impl Rc11 {
    pub fn new(purpose: Purpose) -> Self {
        Self {
            purpose,
            graph: Graph::default(),
            uses: Uses::default(),
            race: None,
            is_approximate: false,
            patience: Default::default(),
            birthplaces: Vec::new(),
            used_stacks: Vec::new(),
            freed_with: FxHashMap::default(),
        }
    }

    pub fn reset(&mut self) {
        self.graph.reset();
        self.uses.reset();
        self.race = None;
        self.is_approximate = false;
        for patience in &mut self.patience {
            patience.renew();
        }
        self.birthplaces.clear();
        self.used_stacks.drain(..).for_each(keep_stack);
        self.freed_with.clear();
    }

    pub fn begin_call(&mut self, thread: usize) {
        self.patience[thread].renew();
    }

    pub fn note_wait(&mut self, thread: usize) {
        self.patience[thread].note_wait();
    }
}

impl Drop for Rc11 {
    fn drop(&mut self) {
        self.used_stacks.drain(..).for_each(keep_stack);
    }
}
