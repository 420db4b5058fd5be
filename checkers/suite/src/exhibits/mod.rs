//! Structures that are wrong on purpose, each in one way. None is part of `linpoint-containers`.
//!
//! Most keep their nodes in an array and refer to them by index, so that they need no `unsafe`.

mod hazard_without_recheck;
pub(crate) mod lagging_register;
mod map_deleted_pair;
mod mcas_without_association;
mod merge_loses_element;
mod record_freed_early;
mod relaxed_publish;
mod stack_aba;
mod stack_never_helps;
mod table_remove;
mod ticket_ring;

use std::sync::Arc;

use linpoint_explore::sync::Label;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_history::Engine;
use linpoint_spec::{Model, Reply, StackOp};

use crate::Entry;
use crate::adapter::{Caller, Opened, Opening};

pub(crate) fn all() -> Vec<Entry> {
    let not_linearizable = crate::subjects::helper_queues::merging("sc-queue-not-linearizable");
    let not_linearizable =
        not_linearizable.exhibit(Engine::Shuttle, "`sc-queue`, held to more than it claims");
    let lessons = [
        mcas_without_association::entry(),
        stack_aba::entry(),
        hazard_without_recheck::entry(),
        relaxed_publish::entry(),
        stack_never_helps::entry(),
        lagging_register::entry(),
        not_linearizable,
    ];
    let errata =
        [map_deleted_pair::entry(), merge_loses_element::entry(), record_freed_early::entry()];
    lessons
        .into_iter()
        .chain(table_remove::entries())
        .chain(ticket_ring::entries())
        .chain(errata)
        .collect()
}

fn word(name: &'static str) -> AtomicUsize {
    AtomicUsize::labelled(0, Label::new(name, None, 0))
}

fn words(name: &'static str, count: usize) -> Vec<AtomicUsize> {
    (0..count).map(|index| AtomicUsize::labelled(0, Label::new(name, Some(index), 0))).collect()
}

/// Gives every thread the same structure, and a state of its own that `local` makes from its number.
fn share<M: Model, S: Send + Sync + 'static, L: Send + 'static>(
    opening: &Opening<'_, M>,
    structure: S,
    local: impl Fn(usize) -> L,
    call: fn(&S, &mut L, &M::Op) -> M::Ret,
) -> Opened<M> {
    let structure = Arc::new(structure);
    let caller = |thread| {
        let (structure, mut local) = (Arc::clone(&structure), local(thread));
        Box::new(move |op: &M::Op| call(&structure, &mut local, op)) as Caller<M>
    };
    Ok((0..opening.threads).map(caller).collect())
}

/// A linked stack in arrays.
struct Nodes {
    head: AtomicUsize,
    values: Vec<AtomicUsize>,
    nexts: Vec<AtomicUsize>,
}

type StackModel = linpoint_spec::Stack<usize>;

/// A stack with one node for each call. Each thread has a list of its free nodes.
fn open_stack(
    opening: &Opening<'_, StackModel>,
    call: fn(&Nodes, &mut Vec<usize>, &StackOp<usize>) -> Reply<usize>,
) -> Opened<StackModel> {
    let places = Places::new(opening, 1);
    let [values, nexts] = ["value", "next"].map(|name| words(name, places.count()));
    share(opening, Nodes { head: word("head"), values, nexts }, |thread| places.of(thread), call)
}

/// The places in an array of nodes that a thread may use: one for each call of the scenario that
/// it makes, times `each`. Place 0 stands for null.
struct Places(Vec<std::ops::Range<usize>>);

impl Places {
    fn new<M: Model>(opening: &Opening<'_, M>, each: usize) -> Self {
        let scenario = opening.scenario;
        let mut start = 1;
        let ranges = scenario.threads.iter().enumerate().map(|(thread, calls)| {
            let sequential =
                if thread == 0 { scenario.setup.len() + scenario.finally.len() } else { 0 };
            let range = start..start + each * (calls.len() + sequential);
            start = range.end;
            range
        });
        Self(ranges.collect())
    }

    fn count(&self) -> usize {
        self.0.last().map_or(1, |range| range.end)
    }

    /// A thread's places, to be taken with `pop`.
    fn of(&self, thread: usize) -> Vec<usize> {
        self.0[thread].clone().rev().collect()
    }
}
