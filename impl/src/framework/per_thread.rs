use std::cell::UnsafeCell;

use crossbeam_utils::CachePadded;

/// A value for each thread of a domain, which only that thread touches.
pub(crate) struct PerThread<T>(Box<[CachePadded<UnsafeCell<T>>]>);

// SAFETY: `of` gives each value to one thread at a time.
unsafe impl<T: Send> Sync for PerThread<T> {}

impl<T> PerThread<T> {
    /// Too many threads are refused later, by the domain, and must not be allocated for first.
    pub fn new(threads: usize, make: impl FnMut() -> T) -> Self {
        Self(
            std::iter::repeat_with(make)
                .take(threads.min(super::MAX_THREADS))
                .map(|value| UnsafeCell::new(value).into())
                .collect(),
        )
    }

    /// # Safety
    ///
    /// The caller holds that thread's handle, and no other reference to the value is in use.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the caller's promise makes it the only one")]
    pub unsafe fn of(&self, thread: usize) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0[thread].get() }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().map(|value| value.get_mut())
    }
}
