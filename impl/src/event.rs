/// Something that a container does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Event {
    /// An attempt failed, and the operation tries again.
    Retried,
    /// The thread announced its operation.
    Announced,
    /// The thread took up the announced operation of this other thread.
    HelpingAnnounced(usize),
    /// The thread took up an operation of this other thread that was in its way.
    Helping(usize),
    /// The thread's own step completed an operation of this other thread.
    CompletedFor(usize),
    /// A descriptor was placed too late, and was taken out again.
    AssociationLost,
    /// A word changed while a hazard pointer was being set for it.
    HazardFailed,
    /// A word changed while its descriptor's reference count was being raised.
    CountFailed,
    /// The thread stopped helping because the chain of operations was longer than any live one.
    NestedTooDeep,
    /// The thread stopped helping because its own operation had moved on meanwhile.
    OvertakenWhileHelping,
    /// A retired block was freed.
    Reclaimed,
    /// A retired block had to be kept, because another thread watches it.
    StillWatched,
    /// Memory from a pool was used again.
    Reused,
    /// Spare descriptors were offered to the other threads.
    Offloaded,
    /// A word was read and tested for a descriptor.
    DescriptorChecked,
    /// A descriptor of another thread was in the way, and had to be taken out.
    DescriptorMet,
    /// An operation ended, after so many failed attempts.
    Ended(usize),
    /// The thread backed off after a failed attempt.
    BackedOff,
    /// A slot of a hash map or table became an array.
    Expanded,
    /// A slot was marked, to force its expansion.
    Marked,
    /// Two keys with the same hash were put in one slot.
    Collided,
    /// A key was moved to the last level, because a stalled thread held back its nodes.
    Deepened,
    /// Storage grew.
    Grew,
    /// A value was copied from old storage to new.
    Copied,
    /// A vector's end was far above where a chain began, so the operation began again.
    FellBehind,
    /// A ring's position came round to a slot again.
    WrappedAround,
    /// A dequeue gave up a ring position whose enqueue had not finished.
    Skipped,
    /// A dequeue left a skip mark on a value of an earlier lap.
    SkipMarked,
    /// A helper thread went to sleep.
    Parked,
    /// The global epoch moved on.
    EpochAdvanced,
    /// A link that another thread had left unfinished was finished.
    Repaired,
}
