//! What the framework asks of a container.

use super::{Change, Contended, Link, Settled, Thread};
use crate::Platform;

/// A concurrent structure whose operations the framework can complete on any thread.
///
/// # Safety
///
/// The type and its [`Handle`](super::Handle) stay private to the code that keeps these promises.
/// Words that [`Thread::read`], [`Thread::read_through`] or [`Link::propose`] are given hold only even values of the
/// algorithm's own, are used with this domain alone, and are changed only from a value that was
/// read from them, by compare-and-swap. A word that is proposed with more to follow stays allocated
/// until the record is dropped. Chains take their words in one global order, and an attempt at any
/// link but the first does not panic.
pub unsafe trait Algorithm: Send + Sync + Sized {
    /// What it runs on.
    type Platform: Platform;
    /// An operation with its arguments, as any thread can perform it.
    type Op: Send + Sync;

    /// How many hazard pointers a thread needs for the algorithm's own blocks.
    const HAZARDS: usize = 0;
    /// The longest chain of descriptors that an operation needs: 0, 1, or any greater number for
    /// "several". With 0 there are no records, and only reclamation is used.
    const WORDS: usize = 1;
    /// Whether operations are announced. If not, the algorithm is lock-free at best.
    const ANNOUNCES: bool = Self::WORDS > 0;

    /// Whether other operations can move the end of a chain further away. Each link beyond the second
    /// then counts towards the retry limit, or a thread could chase the end for ever without failing.
    const CHAINS_CAN_GROW: bool = false;

    /// Picks the operations whose attempts can spoil those of others even when they fail themselves.
    /// Two announced operations could then undo each other's work for ever. So after each failure on
    /// the slow path, such an operation first completes every announced one of another kind.
    const GIVES_WAY: Option<fn(&Self::Op) -> bool> = None;

    /// Makes one attempt to settle the operation's next link, by [`Link::propose`] or
    /// [`Link::answer`]. Several threads may do so at once, and late.
    ///
    /// It must take a bounded number of steps, and fail only if another thread got in its way.
    fn attempt<'a>(
        &self,
        thread: &mut Thread<'_, Self>,
        op: &Self::Op,
        link: Link<'a, Self>,
    ) -> Result<Settled<'a>, Contended>;

    /// The value that a word gets when its operation succeeds. It may depend on the next change in
    /// the chain, which was not known when this one was proposed.
    #[inline]
    fn committed(_op: &Self::Op, change: &Change, _next: Option<&Change>) -> usize {
        change.new
    }
}
