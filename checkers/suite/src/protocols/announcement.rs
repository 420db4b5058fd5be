//! The announcement scheme (Feldman, §5.3.3), on a counter.
//!
//! Thread 0, the announcer, performs one addition. Two rivals add for ever, and check for its
//! announcement every few operations. The counter's value does not matter, only whether it has
//! changed since a thread read it, so the states are finite although the runs are not.

use linpoint_explore::Progress;
use stateright::Property;

use super::protocol::{Explored, Protocol};
use super::runner::{correct, exhibit};
use crate::Entry;

const THREADS: usize = 3;
const ANNOUNCER: usize = 0;
const RIVALS: u8 = THREADS as u8 - 1;
const RETRY_LIMIT: u8 = 2;
const HELP_DELAY: u8 = 1;

/// The most steps that the announcer takes.
const BOUND: u8 = {
    const FAST_ATTEMPT: u8 = 2;
    const SLOW_ATTEMPT: u8 = 3;
    let until_announced = RETRY_LIMIT * FAST_ATTEMPT + 1;
    // Each operation that a rival completes before it helps can spoil one attempt.
    let spoiled_attempts = RIVALS * (HELP_DELAY + 1);
    // The helper's descriptor and what follows it cost two more attempts, and it takes one step to
    // see that all is done.
    until_announced + (spoiled_attempts + 2) * SLOW_ATTEMPT + 1
};

pub(super) fn entries() -> [Entry; 3] {
    let whole = Announcement { helps: true, associates: true };
    [
        correct(
            "announcement-protocol",
            whole,
            "the announcement scheme: exactly once, in a bounded number of steps",
        ),
        exhibit(
            "announcement-protocol-never-helps",
            Announcement { helps: false, ..whole },
            "the same, but rivals never look at the table",
        ),
        exhibit(
            "announcement-protocol-without-association",
            Announcement { associates: false, ..whole },
            "the same, but every descriptor counts as associated",
        ),
    ]
}

/// The scheme, with a switch for each part that an exhibit leaves out.
#[derive(Clone, Copy)]
struct Announcement {
    helps: bool,
    associates: bool,
}

/// A thread's program counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Next {
    /// A rival begins an addition, and checks for an announcement if that is due.
    Begin,
    // The fast path is these two steps.
    Read,
    CompareAndSwap,
    Announce,
    // The slow path is these four steps, for the announcer and its helpers alike.
    CheckLink,
    ReadForAnnounced,
    Place,
    Resolve,
    Finished,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    next: [Next; THREADS],
    /// Whether the counter is as each thread last read it.
    unchanged: [bool; THREADS],
    /// How many more additions each thread begins before it checks for an announcement.
    until_help: [u8; THREADS],
    /// The thread whose descriptor is in the counter.
    descriptor: Option<usize>,
    announced: bool,
    /// The thread whose descriptor won the link.
    winner: Option<usize>,
    /// How often the announcer has failed on the fast path.
    failures: u8,
    /// How many steps the announcer has taken.
    steps: u8,
    /// How often the announcer's addition has been applied.
    applied: u8,
}

impl State {
    fn change_counter(&mut self) {
        self.unchanged = [false; THREADS];
    }

    fn announcer_has_returned(&self) -> bool {
        self.next[ANNOUNCER] == Next::Finished
    }
}

/// Where a step leaves its thread, and what the trace says of it.
type Transition = (Next, &'static str);

/// Where a thread goes once the announced addition is complete. A rival still has its own to do.
fn after_helping(me: usize) -> Next {
    if me == ANNOUNCER { Next::Finished } else { Next::Read }
}

impl Announcement {
    fn begin(&self, state: &mut State, me: usize) -> Transition {
        let is_due = state.until_help[me] == 0;
        state.until_help[me] = if is_due { HELP_DELAY } else { state.until_help[me] - 1 };
        if self.helps && is_due && state.announced {
            (Next::CheckLink, "sees the announcement")
        } else {
            (Next::Read, "begins an addition")
        }
    }

    /// Reads the counter and goes to `onward`, or resolves a descriptor there and goes to `again`.
    fn read(&self, state: &mut State, me: usize, onward: Next, again: Next) -> Transition {
        if let Some(placer) = state.descriptor {
            return (again, self.resolve(state, placer));
        }
        state.unchanged[me] = true;
        (onward, "reads the counter")
    }

    fn compare_and_swap(state: &mut State, me: usize) -> Transition {
        if !state.unchanged[me] {
            let mut next = Next::Read;
            if me == ANNOUNCER {
                state.failures += 1;
                if state.failures == RETRY_LIMIT {
                    next = Next::Announce;
                }
            }
            return (next, "finds the counter changed");
        }
        state.change_counter();
        let mut next = Next::Begin;
        if me == ANNOUNCER {
            state.applied += 1;
            next = Next::Finished;
        }
        (next, "adds on the fast path")
    }

    fn announce(state: &mut State) -> Transition {
        state.announced = true;
        (Next::CheckLink, "announces")
    }

    fn check_link(state: &State, me: usize) -> Transition {
        match state.winner {
            Some(_) => (after_helping(me), "finds the announced addition complete"),
            None => (Next::ReadForAnnounced, "finds the link open"),
        }
    }

    fn place(state: &mut State, me: usize) -> Transition {
        if !state.unchanged[me] {
            return (Next::CheckLink, "finds the counter changed");
        }
        state.change_counter();
        state.descriptor = Some(me);
        (Next::Resolve, "places a descriptor")
    }

    fn resolve_own(&self, state: &mut State, me: usize) -> Transition {
        if state.descriptor == Some(me) {
            (after_helping(me), self.resolve(state, me))
        } else {
            (after_helping(me), "finds its descriptor gone")
        }
    }

    /// Takes the descriptor of `placer` out of the counter, and associates it if the link is open.
    fn resolve(&self, state: &mut State, placer: usize) -> &'static str {
        state.descriptor = None;
        let winner = *state.winner.get_or_insert(placer);
        if winner == placer || !self.associates {
            state.applied += 1;
            "applies the announced addition"
        } else {
            "takes out a descriptor that lost the association"
        }
    }
}

impl Protocol for Announcement {
    type State = State;
    type Implements = linpoint_spec::Counter;

    const THREADS: usize = THREADS;
    const SCENARIO: &str = "one addition against two rivals that never stop";
    const PROGRESS: Progress = Progress::WaitFree;

    fn implements() -> Self::Implements {
        Self::Implements::default()
    }

    fn start(&self) -> State {
        let mut next = [Next::Begin; THREADS];
        next[ANNOUNCER] = Next::Read;
        State {
            next,
            unchanged: [false; THREADS],
            until_help: [HELP_DELAY; THREADS],
            descriptor: None,
            announced: false,
            winner: None,
            failures: 0,
            steps: 0,
            applied: 0,
        }
    }

    fn step(&self, state: &mut State, me: usize) -> Option<String> {
        let (next, text) = match state.next[me] {
            Next::Begin => self.begin(state, me),
            Next::Read => self.read(state, me, Next::CompareAndSwap, Next::Read),
            Next::CompareAndSwap => Self::compare_and_swap(state, me),
            Next::Announce => Self::announce(state),
            Next::CheckLink => Self::check_link(state, me),
            Next::ReadForAnnounced => self.read(state, me, Next::Place, Next::CheckLink),
            Next::Place => Self::place(state, me),
            Next::Resolve => self.resolve_own(state, me),
            Next::Finished => return None,
        };
        state.next[me] = next;
        if me == ANNOUNCER {
            state.steps += 1;
        }
        Some(text.to_owned())
    }

    fn properties() -> Vec<Property<Explored<Self>>> {
        type P = Property<Explored<Announcement>>;
        vec![
            P::always("the addition is applied at most once", |_, state| state.applied <= 1),
            P::always("the addition is applied before it returns", |_, state| {
                !state.announcer_has_returned() || state.applied > 0
            }),
            P::always("thread 0 stays within its bound on steps", |_, state| state.steps <= BOUND),
            P::sometimes("the fast path succeeds", |_, state| {
                state.announcer_has_returned() && !state.announced
            }),
            P::sometimes("a rival completes the announced addition", |_, state| {
                state.winner.is_some_and(|winner| winner != ANNOUNCER)
            }),
            P::sometimes("a descriptor is placed late", |_, state| {
                state.descriptor.is_some() && state.winner.is_some()
            }),
            P::sometimes("thread 0 needs all of its steps", |_, state| state.steps == BOUND),
        ]
    }
}
