//! Tries every source for every read and every order of the writes, and keeps what the axioms
//! allow. It shares no code with the engine.

use std::collections::{BTreeSet, HashSet};

use linpoint_litmus::{Location, Mode, Program};

use crate::axioms::Graph;
use crate::events::{Action, Event, Id, Run, Source, Waiting, run_thread};
use crate::relation::Relation;

/// What the axioms allow a program to do.
#[derive(Default)]
pub struct Allowed {
    /// The final values of the observed locations.
    pub outcomes: BTreeSet<Vec<i64>>,
    /// The outcomes that there would be without the SC axiom.
    pub outcomes_without_psc: BTreeSet<Vec<i64>>,
    pub race: bool,
    /// How many executions are consistent.
    pub executions: u64,
}

/// For each thread, the sources of its reads so far.
type Choices = Vec<Vec<Source>>;

/// A read is offered only the writes that exist so far. That loses no execution in which sb ∪ rf
/// is acyclic, since the reads are tried in every order.
pub fn allowed(program: &Program) -> Allowed {
    let mut allowed = Allowed::default();
    let mut seen: HashSet<Choices> = HashSet::new();
    let mut open: Vec<Choices> = vec![vec![Vec::new(); program.threads.len()]];
    while let Some(choices) = open.pop() {
        let runs: Vec<Run> = (program.threads.iter().enumerate())
            .map(|(number, thread)| run_thread(number, thread, &choices[number]))
            .collect();
        let events = events_of(program, &runs);
        for (thread, run) in runs.iter().enumerate() {
            let Some(Waiting(word)) = run.waiting else { continue };
            for source in sources_of(word, &events) {
                let mut longer = choices.clone();
                longer[thread].push(source);
                if seen.insert(longer.clone()) {
                    open.push(longer);
                }
            }
        }
        if runs.iter().all(|run| run.waiting.is_none()) {
            let graph = Graph::new(&events);
            assert!(graph.has_no_thin_air(), "a read was offered a write that depends on it");
            let candidate = Candidate { program, runs: &runs, events: &events, graph };
            candidate.order_writes(0, &mut vec![Vec::new(); program.words.len()], &mut allowed);
        }
    }
    allowed
}

fn events_of(program: &Program, runs: &[Run]) -> Vec<Event> {
    let initial_writes = program.words.iter().enumerate().map(|(word, variable)| Event {
        id: Id::Initial(word),
        action: Action::Write { word, value: variable.initial, ends_update: false },
        mode: Mode::Plain,
    });
    initial_writes.chain(runs.iter().flat_map(|run| run.events.iter().copied())).collect()
}

fn sources_of(word: usize, events: &[Event]) -> impl Iterator<Item = Source> {
    events.iter().filter_map(move |event| match event.written() {
        Some((written, value)) if written == word => Some(Source { write: event.id, value }),
        _ => None,
    })
}

/// An execution whose threads have ended, and whose modification order is still open.
struct Candidate<'a> {
    program: &'a Program,
    runs: &'a [Run],
    events: &'a [Event],
    graph: Graph<'a>,
}

impl Candidate<'_> {
    /// Puts the writes from event `next` on in every place. `orders` has the earlier ones by word.
    fn order_writes(&self, next: usize, orders: &mut [Vec<usize>], allowed: &mut Allowed) {
        let Some(event) = self.events.get(next) else {
            return self.judge(orders, allowed);
        };
        let Some((word, _value)) = event.written() else {
            return self.order_writes(next + 1, orders, allowed);
        };
        for place in 0..=orders[word].len() {
            orders[word].insert(place, next);
            // More pairs in mo mend neither axiom, so an order that breaks one is given up early.
            let mo = self.modification_order(orders);
            if self.graph.is_atomic(&mo) && self.graph.is_coherent(&mo) {
                self.order_writes(next + 1, orders, allowed);
            }
            orders[word].remove(place);
        }
    }

    fn modification_order(&self, orders: &[Vec<usize>]) -> Relation {
        let mut mo = Relation::empty(self.events.len());
        for order in orders {
            for (place, &earlier) in order.iter().enumerate() {
                for &later in &order[place + 1..] {
                    mo.insert(earlier, later);
                }
            }
        }
        mo
    }

    fn judge(&self, orders: &[Vec<usize>], allowed: &mut Allowed) {
        let final_value = |location: &Location| match *location {
            Location::Register { thread, register } => self.runs[thread].registers[register],
            Location::Word(word) => {
                let &last = orders[word].last().expect("each word has its initial write");
                let (_word, value) = self.events[last].written().expect("mo orders writes");
                value
            }
        };
        let outcome: Vec<i64> = self.program.observed.iter().map(final_value).collect();
        if self.graph.has_acyclic_psc(&self.modification_order(orders)) {
            allowed.executions += 1;
            allowed.race |= self.graph.has_race();
            allowed.outcomes.insert(outcome.clone());
        }
        allowed.outcomes_without_psc.insert(outcome);
    }
}
