//! What happened in an execution, logged cheaply, and put into words only when it is shown.

use std::collections::BTreeMap;

use linpoint_history::{Action, Phase, Step};

use super::memory::{Object, Origin, Shown};
use super::{Execution, ObjectId, Source};
use crate::Fault;
use crate::sync::Path;

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub thread: usize,
    pub phase: Phase,
    /// Which of the thread's concurrent calls it belongs to.
    pub call: usize,
    pub happening: Happening,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub(super) enum Happening {
    Access { word: ObjectId, address: usize, found: u64, kind: Accessed },
    Fence,
    Wait,
    Allocate { block: ObjectId, address: usize, size: usize, kind: &'static str },
    Free { block: ObjectId },
    Touch { object: ObjectId },
    Cell { cell: ObjectId, writes: bool },
    Mark { path: Path, thread: Option<usize> },
}

#[derive(Clone, Copy)]
pub(super) enum Accessed {
    Load { stale: bool },
    Store(u64),
    Update(u64),
    Cas { old: u64, new: u64 },
}

/// Names that depend on the order of events alone, never on addresses.
struct Names<'a> {
    execution: &'a Execution,
    /// By address, each block's size and name.
    blocks: BTreeMap<usize, (usize, String)>,
    objects: BTreeMap<ObjectId, String>,
    counts: BTreeMap<String, usize>,
    pointers: BTreeMap<u64, String>,
}

impl Names<'_> {
    fn count(&mut self, kind: &str) -> usize {
        let count = self.counts.entry(kind.to_owned()).or_default();
        *count += 1;
        *count
    }

    fn origin(&self, id: ObjectId) -> Origin {
        match &self.execution.memory.objects[id as usize] {
            Object::Word(word) => word.origin,
            Object::Cell(origin) => *origin,
            Object::Block(_) | Object::Value { .. } => Origin::Runtime,
        }
    }

    fn object(&self, id: ObjectId) -> String {
        match (self.objects.get(&id), &self.execution.memory.objects[id as usize]) {
            (Some(name), _) => name.clone(),
            (None, Object::Value { value, .. }) => format!("the value {value}"),
            (None, _) => "a block".to_owned(),
        }
    }

    fn location(&mut self, id: ObjectId, address: usize) -> String {
        if !self.objects.contains_key(&id) {
            let block = self
                .blocks
                .range(..=address)
                .next_back()
                .filter(|(start, (size, _))| address < *start + size);
            let block = block.map(|(_, (_, name))| format!("{name}."));
            let name = match self.origin(id) {
                Origin::Labelled(label) => label.to_string(),
                Origin::Made { source, .. } => crate::sync::field_name(source),
                Origin::Runtime => "?".to_owned(),
            };
            let name = block.unwrap_or_default() + &name;
            let name = match self.count(&name) {
                1 => name,
                count => format!("{name}#{count}"),
            };
            self.objects.insert(id, name);
        }
        self.object(id)
    }

    fn value(&mut self, word: ObjectId, value: u64) -> String {
        let tagged = |name: &str| {
            if value & 7 == 0 { name.to_owned() } else { format!("{name}|{}", value & 7) }
        };
        if let Some((_, name)) =
            usize::try_from(value & !7).ok().and_then(|address| self.blocks.get(&address))
        {
            return tagged(name);
        }
        match self.origin(word) {
            Origin::Labelled(label) => label.show(value),
            Origin::Made { shown: Shown::Signed, .. } => (value as i64).to_string(),
            Origin::Made { shown: Shown::Boolean, .. } => (value != 0).to_string(),
            Origin::Made { shown: Shown::Pointer, .. } if value < 8 => tagged("null"),
            Origin::Made { shown: Shown::Pointer, .. } => {
                let next = format!("ptr#{}", self.pointers.len() + 1);
                tagged(self.pointers.entry(value & !7).or_insert(next))
            }
            _ => value.to_string(),
        }
    }

    fn action(&mut self, happening: Happening) -> Action {
        match happening {
            Happening::Access { word, address, found: found_word, kind } => {
                let (location, found) =
                    (self.location(word, address), self.value(word, found_word));
                let is_lock = matches!(self.origin(word), Origin::Made { shown: Shown::Lock, .. });
                match kind {
                    Accessed::Cas { old, .. } if is_lock => {
                        Action::Lock { location, taken: old == found_word }
                    }
                    Accessed::Store(_) if is_lock => Action::Unlock { location },
                    Accessed::Load { stale } => Action::Load { location, value: found, stale },
                    Accessed::Store(value) => {
                        Action::Store { location, value: self.value(word, value) }
                    }
                    Accessed::Update(new) => {
                        Action::Update { location, old: found, new: self.value(word, new) }
                    }
                    Accessed::Cas { old, new } => {
                        let found = (old != found_word).then_some(found);
                        Action::Cas {
                            location,
                            old: self.value(word, old),
                            new: self.value(word, new),
                            found,
                        }
                    }
                }
            }
            Happening::Fence => Action::Fence,
            Happening::Wait => Action::Wait,
            Happening::Allocate { block, address, size, kind } => {
                let name = format!("{kind}#{}", self.count(kind));
                self.blocks.insert(address, (size, name.clone()));
                self.objects.insert(block, name.clone());
                Action::Allocate { block: name }
            }
            Happening::Free { block } => Action::Free { block: self.object(block) },
            Happening::Touch { object } => {
                Action::Plain { location: self.object(object), writes: false }
            }
            Happening::Cell { cell, writes } => {
                Action::Plain { location: self.location(cell, 0), writes }
            }
            Happening::Mark { path, thread: None } => Action::Mark { text: path.to_string() },
            Happening::Mark { path, thread: Some(thread) } => {
                Action::Mark { text: format!("{path} thread {thread}") }
            }
        }
    }
}

impl Execution {
    /// The concurrent steps and the fault, in words. `call_of` finds a thread's nth call in the trace.
    pub fn describe(
        &self,
        call_of: impl Fn(usize, usize) -> Option<usize>,
    ) -> (Vec<Step>, Option<Fault>) {
        let mut names = Names {
            execution: self,
            blocks: BTreeMap::new(),
            objects: BTreeMap::new(),
            counts: BTreeMap::new(),
            pointers: BTreeMap::new(),
        };
        let mut steps = Vec::new();
        for event in &self.events {
            let action = names.action(event.happening);
            if event.phase == Phase::Concurrent {
                let source = format!("{}:{}", event.source.file(), event.source.line());
                steps.push(Step {
                    thread: event.thread,
                    call: call_of(event.thread, event.call),
                    action,
                    source,
                });
            }
        }
        (steps, self.fault.as_ref().map(|fault| fault.named(|&id| names.object(id))))
    }
}
