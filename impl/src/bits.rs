use std::mem::MaybeUninit;
use std::ptr;

/// The bits of a value. They may be copied, and at most one copy is ever taken for the value.
pub(crate) struct Bits<T>(MaybeUninit<T>);

// SAFETY: a shared `Bits` can only be copied as bits; no `&T` is ever made from it.
unsafe impl<T: Send> Sync for Bits<T> {}

impl<T> Bits<T> {
    #[inline]
    pub fn new(value: T) -> Self {
        Self(MaybeUninit::new(value))
    }

    /// Bits that stand for no value.
    #[inline]
    pub fn none() -> Self {
        Self(MaybeUninit::uninit())
    }

    /// # Safety
    ///
    /// The bits are those of a value, and unless `T: Copy` no other copy is taken.
    #[inline]
    pub unsafe fn take(&self) -> T {
        // SAFETY: the caller's promise.
        unsafe { self.0.assume_init_read() }
    }

    #[inline]
    pub fn copy(&self) -> Self {
        // SAFETY: `MaybeUninit` owns nothing, and the bits are never written after they are made.
        unsafe { ptr::read(self) }
    }
}
