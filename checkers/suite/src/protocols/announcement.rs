//! The announcement scheme (Feldman, §5.3.3), on a counter.
//!
//! Thread 0 performs one addition. Two rivals add for ever, and look at its announcement every few
//! operations. The counter's value does not matter, only whether it has changed since a thread read
//! it, so the states are finite although the runs are not.

use linpoint_explore::Progress;
use stateright::Property;

use super::{Explored, Protocol};
use crate::{Entry, Kind};

const THREADS: usize = 3;
const RETRY_LIMIT: u8 = 2;
const HELP_DELAY: u8 = 1;
/// Two steps for each fast attempt and one to announce. Then three for each attempt that a rival's
/// operation spoils before that rival helps, two more attempts for the helper's descriptor and what
/// follows it, and one step to see that all is done.
const BOUND: u8 = 2 * RETRY_LIMIT + 1 + 3 * (THREADS as u8 - 1) * (HELP_DELAY + 1) + 7;

pub(super) fn entries() -> [Entry; 3] {
    let entry = |name, kind, helps, associates, about| {
        Explored::entry(name, Announcement { helps, associates }, kind, Progress::WaitFree, about)
    };
    [
        entry(
            "announcement-protocol",
            Kind::Protocol,
            true,
            true,
            "the announcement scheme: exactly once, in a bounded number of steps",
        ),
        entry(
            "announcement-protocol-never-helps",
            Kind::Exhibit,
            false,
            true,
            "the same, but rivals never look at the table",
        ),
        entry(
            "announcement-protocol-without-association",
            Kind::Exhibit,
            true,
            false,
            "the same, but every descriptor counts as associated",
        ),
    ]
}

#[derive(Clone)]
struct Announcement {
    helps: bool,
    associates: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Next {
    Begin,
    Read,
    Swap,
    Announce,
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
    until_help: [u8; THREADS],
    /// The thread whose descriptor is in the counter.
    descriptor: Option<usize>,
    announced: bool,
    /// The thread whose descriptor won the link.
    winner: Option<usize>,
    failures: u8,
    steps: u8,
    applied: u8,
}

impl Announcement {
    /// Associates the descriptor in the counter if it can, and takes it out.
    fn resolve(&self, state: &mut State) -> &'static str {
        let Some(placer) = state.descriptor.take() else { return "finds its descriptor gone" };
        if *state.winner.get_or_insert(placer) == placer || !self.associates {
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

    fn implements() -> Self::Implements {
        Self::Implements::default()
    }

    fn start(&self) -> State {
        let (next, until_help) = ([Next::Read, Next::Begin, Next::Begin], [HELP_DELAY; THREADS]);
        State {
            next,
            unchanged: [false; THREADS],
            until_help,
            descriptor: None,
            announced: false,
            winner: None,
            failures: 0,
            steps: 0,
            applied: 0,
        }
    }

    fn step(&self, state: &mut State, me: usize) -> Option<String> {
        let (after_helping, after_adding) =
            if me == 0 { (Next::Finished, Next::Finished) } else { (Next::Read, Next::Begin) };
        let (next, did) = match state.next[me] {
            Next::Finished => return None,
            Next::Begin => {
                let looks = state.until_help[me] == 0 && self.helps;
                state.until_help[me] = state.until_help[me].checked_sub(1).unwrap_or(HELP_DELAY);
                if looks && state.announced {
                    (Next::CheckLink, "sees the announcement")
                } else {
                    (Next::Read, "begins an addition")
                }
            }
            Next::Read if state.descriptor.is_some() => (Next::Read, self.resolve(state)),
            Next::ReadForAnnounced if state.descriptor.is_some() => {
                (Next::CheckLink, self.resolve(state))
            }
            reading @ (Next::Read | Next::ReadForAnnounced) => {
                state.unchanged[me] = true;
                (if reading == Next::Read { Next::Swap } else { Next::Place }, "reads the counter")
            }
            Next::Swap if state.unchanged[me] => {
                (state.unchanged, state.applied) =
                    ([false; THREADS], state.applied + u8::from(me == 0));
                (after_adding, "adds on the fast path")
            }
            Next::Swap => {
                state.failures += u8::from(me == 0);
                (
                    if me == 0 && state.failures == RETRY_LIMIT {
                        Next::Announce
                    } else {
                        Next::Read
                    },
                    "finds the counter changed",
                )
            }
            Next::Announce => (Next::CheckLink, (state.announced = true, "announces").1),
            Next::CheckLink if state.winner.is_some() => {
                (after_helping, "finds the announced addition complete")
            }
            Next::CheckLink => (Next::ReadForAnnounced, "finds the link open"),
            Next::Place if state.unchanged[me] => {
                (state.unchanged, state.descriptor) = ([false; THREADS], Some(me));
                (Next::Resolve, "places a descriptor")
            }
            Next::Place => (Next::CheckLink, "finds the counter changed"),
            Next::Resolve if state.descriptor == Some(me) => (after_helping, self.resolve(state)),
            Next::Resolve => (after_helping, "finds its descriptor gone"),
        };
        (state.next[me], state.steps) = (next, state.steps + u8::from(me == 0));
        Some(did.to_owned())
    }

    fn properties() -> Vec<Property<Explored<Self>>> {
        type P = Property<Explored<Announcement>>;
        vec![
            P::always("the addition is applied at most once", |_, state| state.applied <= 1),
            P::always("the addition is applied before it returns", |_, state| {
                state.next[0] != Next::Finished || state.applied > 0
            }),
            P::always("thread 0 stays within its bound on steps", |_, state| state.steps <= BOUND),
            P::sometimes("the fast path succeeds", |_, state| {
                state.next[0] == Next::Finished && !state.announced
            }),
            P::sometimes("a rival completes the announced addition", |_, state| {
                state.winner.is_some_and(|winner| winner != 0)
            }),
            P::sometimes("a descriptor is placed late", |_, state| {
                state.descriptor.is_some() && state.winner.is_some()
            }),
            P::sometimes("thread 0 needs all of its steps", |_, state| state.steps == BOUND),
        ]
    }
}
