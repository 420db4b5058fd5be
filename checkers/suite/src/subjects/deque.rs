use linpoint_containers::{Deque, Native, Platform};
use linpoint_explore::sync::Tracked;
use linpoint_spec::DequeOp::{PeekBack, PeekFront, PopBack, PopFront, PushBack, PushFront};
use linpoint_spec::Reply;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

type Model = linpoint_spec::Deque<u64>;

pub(super) fn entry() -> Entry {
    Definition::new("deque", Model::new(), open::<Checked>, Some(open::<Native>))
        .reaching(paths::HAZARD_POINTERS)
        .reaching(&[paths::REPAIRS])
        .container("Michael's lock-free deque")
}

/// Peeks need `Copy`; every scenario without them runs on values whose drops are checked.
fn open<P: Platform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    if opening.scenario.calls().any(|op| matches!(op, PeekFront | PeekBack)) {
        let deque = Deque::<u64, P>::with_settings(opening.threads, opening.settings)?;
        return opening.handles(
            || deque.handle(),
            |deque, op| match *op {
                PushFront(value) => (deque.push_front(value), Reply::Flag(true)).1,
                PushBack(value) => (deque.push_back(value), Reply::Flag(true)).1,
                PopFront => Reply::Item(deque.pop_front()),
                PopBack => Reply::Item(deque.pop_back()),
                PeekFront => Reply::Item(deque.peek_front()),
                PeekBack => Reply::Item(deque.peek_back()),
            },
        );
    }
    let deque = Deque::<Tracked, P>::with_settings(opening.threads, opening.settings)?;
    opening.handles(
        || deque.handle(),
        |deque, op| match *op {
            PushFront(value) => (deque.push_front(Tracked::new(value)), Reply::Flag(true)).1,
            PushBack(value) => (deque.push_back(Tracked::new(value)), Reply::Flag(true)).1,
            PopFront => Reply::Item(deque.pop_front().map(|value| value.get())),
            _ => Reply::Item(deque.pop_back().map(|value| value.get())),
        },
    )
}
