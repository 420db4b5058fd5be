//! What a container needs from the machine, so that a checker can stand in for it.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Atomics, fences, allocation, yielding and metrics.
///
/// # Safety
///
/// The atomics and fences must behave as those of `std` may. [`Platform::allocate`] must return a
/// block that holds the value, is aligned for it, and stays valid until it is freed.
pub unsafe trait Platform: Send + Sync + 'static {
    /// An atomic word.
    type Atomic: AtomicWord;

    /// A new atomic word. The name is for traces.
    fn atomic(value: usize, name: Name) -> Self::Atomic;

    /// A memory fence.
    fn fence(order: Ordering);

    /// Moves a value into a new block. The kind, such as "node", is for traces.
    fn allocate<T>(value: T, kind: &'static str) -> NonNull<T>;

    /// Drops a block's value and frees it.
    ///
    /// # Safety
    ///
    /// The block came from [`Platform::allocate`] with the same `T`, and is not used again.
    unsafe fn free<T>(block: NonNull<T>);

    /// Like [`Platform::allocate`], for a slice.
    #[inline]
    fn allocate_slice<T>(values: Box<[T]>, _kind: &'static str) -> NonNull<[T]> {
        NonNull::from(Box::leak(values))
    }

    /// Like [`Platform::free`], for a slice.
    ///
    /// # Safety
    ///
    /// The slice came from [`Platform::allocate_slice`], and is not used again.
    #[inline]
    unsafe fn free_slice<T>(slice: NonNull<[T]>) {
        // SAFETY: the caller gives up a slice that `allocate_slice` made from a `Box`.
        drop(unsafe { Box::from_raw(slice.as_ptr()) });
    }

    /// Called before a block's contents are read.
    #[inline(always)]
    fn touch(_block: NonNull<()>) {}

    /// Called when a block enters a pool (`true`), where its contents must not be read, and when
    /// it leaves one to be written again (`false`).
    #[inline(always)]
    fn set_pooled(_block: NonNull<()>, _pooled: bool) {}

    /// Called in a loop that can only end once another thread writes what the loop reads.
    fn wait();

    /// Like [`Platform::wait`], for a thread that the writer then wakes with `Thread::unpark`.
    #[track_caller]
    fn park() {
        Self::wait();
    }

    /// Spends about so many processor pauses doing nothing.
    #[inline]
    fn pause(_pauses: u32) {}

    /// Called when something happens that metrics count or traces show.
    #[inline(always)]
    fn note(_event: Event) {}
}

/// The operations of [`AtomicUsize`] that the containers use.
#[expect(missing_docs, reason = "they are those of `AtomicUsize`")]
pub trait AtomicWord: Send + Sync + 'static {
    fn load(&self, order: Ordering) -> usize;
    fn store(&self, value: usize, order: Ordering);
    fn swap(&self, value: usize, order: Ordering) -> usize;
    fn fetch_add(&self, amount: usize, order: Ordering) -> usize;
    fn fetch_sub(&self, amount: usize, order: Ordering) -> usize;
    fn fetch_or(&self, bits: usize, order: Ordering) -> usize;
    fn compare_exchange(
        &self,
        old: usize,
        new: usize,
        success: Ordering,
        failure: Ordering,
    ) -> Result<usize, usize>;

    /// A sequentially consistent compare-and-swap that says whether it succeeded.
    #[inline(always)]
    #[track_caller]
    fn cas(&self, old: usize, new: usize) -> bool {
        self.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).is_ok()
    }
}

/// What a trace calls an atomic word, and how it shows its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// Such as "head".
    pub label: &'static str,
    /// Its place, if it is one of many.
    pub index: Option<usize>,
    /// How many low bits of a value are tags.
    pub tag_bits: u32,
}

impl Name {
    /// A word on its own.
    pub const fn new(label: &'static str) -> Self {
        Self { label, index: None, tag_bits: 0 }
    }

    /// The same name for the word at `index` of an array.
    pub const fn at(self, index: usize) -> Self {
        Self { index: Some(index), ..self }
    }

    /// The same name for a word whose values are shifted to make room for tags.
    pub const fn tagged(self, tag_bits: u32) -> Self {
        Self { tag_bits, ..self }
    }
}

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

/// The machine itself: `std` atomics and the global allocator.
#[derive(Clone, Copy, Debug)]
pub struct Native;

// SAFETY: these are the atomics and the allocator of `std`.
unsafe impl Platform for Native {
    type Atomic = AtomicUsize;

    #[inline(always)]
    fn atomic(value: usize, _name: Name) -> AtomicUsize {
        AtomicUsize::new(value)
    }

    #[inline(always)]
    fn fence(order: Ordering) {
        std::sync::atomic::fence(order);
    }

    #[inline(always)]
    fn allocate<T>(value: T, _kind: &'static str) -> NonNull<T> {
        NonNull::from(Box::leak(Box::new(value)))
    }

    #[inline(always)]
    unsafe fn free<T>(block: NonNull<T>) {
        // SAFETY: the caller gives up a block that `allocate` made from a `Box<T>`.
        drop(unsafe { Box::from_raw(block.as_ptr()) });
    }

    #[inline]
    fn wait() {
        std::thread::yield_now();
    }

    fn park() {
        std::thread::park();
    }

    #[inline]
    fn pause(pauses: u32) {
        (0..pauses).for_each(|_| std::hint::spin_loop());
    }
}

/// Implements [`AtomicWord`] for a type with the methods of [`AtomicUsize`].
#[macro_export]
#[doc(hidden)]
macro_rules! forward_atomic_word {
    ($atomic:ty, $self:ident => $inner:expr) => {
        impl $crate::AtomicWord for $atomic {
            $crate::forward_atomic_word!(@method $self => $inner; load() -> usize);
            $crate::forward_atomic_word!(@method $self => $inner; store(value) -> ());
            $crate::forward_atomic_word!(@method $self => $inner; swap(value) -> usize);
            $crate::forward_atomic_word!(@method $self => $inner; fetch_add(amount) -> usize);
            $crate::forward_atomic_word!(@method $self => $inner; fetch_sub(amount) -> usize);
            $crate::forward_atomic_word!(@method $self => $inner; fetch_or(bits) -> usize);

            #[inline(always)]
            #[track_caller]
            fn compare_exchange(
                &$self,
                old: usize,
                new: usize,
                success: ::std::sync::atomic::Ordering,
                failure: ::std::sync::atomic::Ordering,
            ) -> Result<usize, usize> {
                $inner.compare_exchange(old, new, success, failure)
            }
        }
    };
    (@method $self:ident => $inner:expr; $name:ident($($arg:ident)?) -> $ret:ty) => {
        #[inline(always)]
        #[track_caller]
        fn $name(&$self, $($arg: usize,)? order: ::std::sync::atomic::Ordering) -> $ret {
            $inner.$name($($arg,)? order)
        }
    };
}

forward_atomic_word!(AtomicUsize, self => self);
