//! A subject declares the rare paths that the gate must reach by the events that mark them.

use linpoint_containers::Event;
use linpoint_explore::sync::Path;

/// The other thread in a declared event. A path is the same whichever thread it is taken for.
pub(crate) const ANY_THREAD: usize = 0;

/// What every container with hazard pointers must be seen to do.
pub(crate) const HAZARD_POINTERS: &[Event] =
    &[Event::Retried, Event::HazardFailed, Event::Reclaimed, Event::StillWatched];

/// What every container with an announced slow path must be seen to do besides.
pub(crate) const HELPING: &[Event] = &[
    Event::Announced,
    Event::HelpingAnnounced(ANY_THREAD),
    Event::CompletedFor(ANY_THREAD),
    Event::AssociationLost,
    Event::CountFailed,
    Event::Reused,
    Event::Offloaded,
];

/// The path that an event marks. It panics for an event that only metrics count.
pub(crate) fn path_of(event: Event) -> Path {
    let rare = event.rare_path().expect("only an event with a rare path can be declared");
    Path::new(rare.words)
}
