//! The containers' platform, on the checked types.

#![expect(unsafe_code, reason = "a platform frees memory")]

use std::ptr::NonNull;
use std::sync::atomic::Ordering;

use linpoint_containers::{Event, Name, Platform};
use linpoint_explore::sync::atomic::{self, AtomicUsize};
use linpoint_explore::sync::{self, Label, alloc};

/// The platform on which shuttle and loom can see every step of a container.
#[derive(Clone, Copy, Debug)]
pub struct Checked;

#[derive(Debug)]
pub struct CheckedWord(AtomicUsize);

linpoint_containers::forward_atomic_word! {
    CheckedWord, self => self.0;

    #[inline]
    #[track_caller]
    fn settle_noting(&self, old: usize, new: usize, note: impl FnOnce()) -> usize {
        self.0.settle(old, new, note)
    }

    #[inline]
    #[track_caller]
    fn tally(&self, amount: isize, order: Ordering) {
        self.0.tally(amount.cast_unsigned(), order);
    }
}

// SAFETY: outside an engine these are the types of `std`. Inside one they show only behaviour
// that those may, and blocks come from `Box`.
unsafe impl Platform for Checked {
    type Atomic = CheckedWord;

    fn atomic(value: usize, name: Name) -> CheckedWord {
        CheckedWord(AtomicUsize::labelled(value, Label::new(name.label, name.index, name.tag_bits)))
    }

    #[track_caller]
    fn fence(order: Ordering) {
        atomic::fence(order);
    }

    #[track_caller]
    fn allocate<T>(value: T, kind: &'static str) -> NonNull<T> {
        alloc::allocate(value, kind)
    }

    #[track_caller]
    unsafe fn free<T>(block: NonNull<T>) {
        // SAFETY: the caller's promise is the same.
        unsafe { alloc::free(block) }
    }

    #[track_caller]
    fn allocate_slice<T>(values: Box<[T]>, kind: &'static str) -> NonNull<[T]> {
        alloc::adopt(values, kind)
    }

    #[track_caller]
    unsafe fn free_slice<T>(slice: NonNull<[T]>) {
        // SAFETY: the caller's promise is the same.
        unsafe { alloc::free(slice) }
    }

    #[track_caller]
    fn touch(block: NonNull<()>) {
        alloc::touch(block);
    }

    fn set_pooled(block: NonNull<()>, pooled: bool) {
        alloc::set_pooled(block, pooled);
    }

    #[track_caller]
    fn wait() {
        sync::wait();
    }

    #[track_caller]
    fn note(event: Event) {
        match event {
            Event::HelpingAnnounced(thread) => paths::HELPS_ANNOUNCED.mark_for(thread),
            Event::Helping(thread) => paths::HELPS.mark_for(thread),
            Event::CompletedFor(thread) => paths::COMPLETES_FOR.mark_for(thread),
            Event::Retried => paths::RETRIES.mark(),
            Event::Announced => paths::ANNOUNCES.mark(),
            Event::AssociationLost => paths::LOSES_ASSOCIATION.mark(),
            Event::HazardFailed => paths::HAZARD_FAILS.mark(),
            Event::CountFailed => paths::COUNT_FAILS.mark(),
            Event::NestedTooDeep => paths::NESTS_TOO_DEEP.mark(),
            Event::OvertakenWhileHelping => paths::OVERTAKEN.mark(),
            Event::Reclaimed => paths::RECLAIMS.mark(),
            Event::StillWatched => paths::KEEPS_WATCHED.mark(),
            Event::Reused => paths::REUSES.mark(),
            Event::Offloaded => paths::OFFLOADS.mark(),
            Event::BackedOff => paths::BACKS_OFF.mark(),
            Event::Expanded => paths::EXPANDS.mark(),
            Event::Marked => paths::MARKS.mark(),
            Event::Collided => paths::COLLIDES.mark(),
            Event::Deepened => paths::DEEPENS.mark(),
            Event::Grew => paths::GROWS.mark(),
            Event::Copied => paths::COPIES.mark(),
            Event::FellBehind => paths::FALLS_BEHIND.mark(),
            Event::WrappedAround => paths::WRAPS.mark(),
            Event::Skipped => paths::SKIPS.mark(),
            Event::SkipMarked => paths::LEAVES_SKIP_MARK.mark(),
            Event::Parked => paths::PARKS.mark(),
            Event::EpochAdvanced => paths::ADVANCES_EPOCH.mark(),
            Event::Repaired => paths::REPAIRS.mark(),
            _ => {}
        }
    }
}

/// The rare paths of the containers.
pub(crate) mod paths {
    use linpoint_explore::sync::Path;

    pub const RETRIES: Path = Path::new("retries");
    pub const ANNOUNCES: Path = Path::new("announces");
    pub const HELPS_ANNOUNCED: Path = Path::new("helps the announced");
    pub const HELPS: Path = Path::new("helps");
    pub const COMPLETES_FOR: Path = Path::new("completes the call of");
    pub const LOSES_ASSOCIATION: Path = Path::new("loses the association");
    pub const HAZARD_FAILS: Path = Path::new("fails the hazard check");
    pub const COUNT_FAILS: Path = Path::new("fails to watch a descriptor");
    pub const NESTS_TOO_DEEP: Path = Path::new("stops helping: too deep");
    pub const OVERTAKEN: Path = Path::new("stops helping: overtaken");
    pub const RECLAIMS: Path = Path::new("reclaims");
    pub const KEEPS_WATCHED: Path = Path::new("keeps a watched block");
    pub const REUSES: Path = Path::new("reuses memory");
    pub const OFFLOADS: Path = Path::new("offloads descriptors");
    pub const BACKS_OFF: Path = Path::new("backs off");
    pub const EXPANDS: Path = Path::new("expands a slot");
    pub const MARKS: Path = Path::new("marks a slot");
    pub const COLLIDES: Path = Path::new("keeps two keys with one hash");
    pub const DEEPENS: Path = Path::new("moves a key to the last level");
    pub const GROWS: Path = Path::new("grows");
    pub const COPIES: Path = Path::new("copies a slot forward");
    pub const FALLS_BEHIND: Path = Path::new("begins again nearer the end");
    pub const WRAPS: Path = Path::new("wraps around");
    pub const SKIPS: Path = Path::new("skips a position");
    pub const LEAVES_SKIP_MARK: Path = Path::new("leaves a skip mark");
    pub const PARKS: Path = Path::new("parks");
    pub const ADVANCES_EPOCH: Path = Path::new("advances the epoch");
    pub const REPAIRS: Path = Path::new("finishes a link");

    /// What every container with hazard pointers must be seen to do.
    pub const HAZARD_POINTERS: &[Path] = &[RETRIES, HAZARD_FAILS, RECLAIMS, KEEPS_WATCHED];
    /// What every container with an announced slow path must be seen to do besides.
    pub const HELPING: &[Path] = &[
        ANNOUNCES,
        HELPS_ANNOUNCED,
        COMPLETES_FOR,
        LOSES_ASSOCIATION,
        COUNT_FAILS,
        REUSES,
        OFFLOADS,
    ];
}
