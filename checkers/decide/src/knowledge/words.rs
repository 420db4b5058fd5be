//! The words in which a witness is told.

/// Which value a structure gives out next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Discipline {
    Fifo,
    Lifo,
    Priority,
    Latest,
}

/// How one speaks of a model's operations.
#[derive(Clone, Copy)]
pub(crate) struct Words {
    pub discipline: Discipline,
    pub add: &'static str,
    pub added: &'static str,
    pub remove: &'static str,
    pub removed: &'static str,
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
