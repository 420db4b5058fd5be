//! The vector's modes (§4.4.4). Giving up some operations makes push or pop much cheaper.
//!
//! | Mode | Operations | Push or pop by |
//! |---|---|---|
//! | [`General`] | all | a chain of descriptors |
//! | [`CasPush`], [`CasPop`] | that one, `at`, `cwrite`, `len` | one compare-and-swap, and a chain if that keeps failing |
//! | [`FaaPush`], [`FaaPop`] | that one alone | one fetch-and-add |
//!
//! A vector changes mode only while it has no handle, so a forbidden mix does not compile:
//!
//! ```
//! use linpoint_containers::{Storage, Vector, mode};
//!
//! let filling = Vector::new(Storage::Segmented, 1)?.into_mode::<mode::FaaPush>().unwrap();
//! filling.handle()?.push(7)?;
//! assert_eq!(filling.into_mode::<mode::FaaPop>().unwrap().handle()?.pop(), Some(7));
//! # Ok::<(), linpoint_containers::Error>(())
//! ```
//!
//! ```compile_fail,E0599
//! # use linpoint_containers::{Storage, Vector, mode};
//! let filling = Vector::new(Storage::Segmented, 1).unwrap().into_mode::<mode::CasPush>().unwrap();
//! filling.handle().unwrap().pop();
//! ```
//!
//! ```compile_fail,E0599
//! # use linpoint_containers::{Storage, Vector, mode};
//! let filling = Vector::new(Storage::Segmented, 1).unwrap().into_mode::<mode::FaaPush>().unwrap();
//! filling.handle().unwrap().at(0);
//! ```

use std::sync::atomic::Ordering::SeqCst;

use super::VectorHandle;
use super::chains::Tail;
use super::storage::{EMPTY, stored, value_of};
use crate::framework::Contended;
use crate::{AtomicWord, Error, Platform};

/// One of the modes of this module.
pub trait Mode: sealed::Sealed {}

/// A mode that has `at`, `cwrite` and `len`.
pub trait Indexed: Mode {}

mod sealed {
    pub trait Sealed: Send + Sync + 'static {}
}

macro_rules! modes {
    ($($(#[$doc:meta])* $mode:ident $(: $indexed:ident)?,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub enum $mode {}

        impl sealed::Sealed for $mode {}
        impl Mode for $mode {}
        $(impl $indexed for $mode {})?
    )*};
}

modes! {
    /// Every operation.
    General: Indexed,
    /// It only grows.
    CasPush: Indexed,
    /// It only shrinks.
    CasPop: Indexed,
    /// It only grows, and cannot be read meanwhile.
    FaaPush,
    /// It only shrinks, and cannot be read otherwise.
    FaaPop,
}

impl<P: Platform> VectorHandle<CasPush, P> {
    /// Adds a value at the end, and returns its index.
    #[inline]
    pub fn push(&mut self, value: usize) -> Result<usize, Error> {
        let word = stored(value)?;
        Ok(self.0.operate(|core, thread| {
            // With no pops the hint is never beyond the end, and a slot that has a value keeps one.
            let mut index = core.size_hint();
            let pushed =
                thread.fast_path(|thread| match core.slots.read_or_grow(thread, index)? {
                    (slot, EMPTY) => slot.cas(EMPTY, word).then_some(index).ok_or(Contended),
                    _ => Err((index += 1, Contended).1),
                });
            pushed
                .inspect(|_| _ = core.size.fetch_add(1, SeqCst))
                .unwrap_or_else(|| core.push(thread, word))
        }))
    }
}

impl<P: Platform> VectorHandle<CasPop, P> {
    /// Removes the last value, or gives `None` if there is none.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        self.0.operate(|core, thread| {
            // With no pushes the hint is never before the end, and an empty slot stays empty.
            let mut end = core.size_hint();
            let popped = thread.fast_path(|thread| {
                let Some(index) = end.checked_sub(1) else { return Ok(None) };
                match core.slots.read_or_grow(thread, index)? {
                    (_, EMPTY) => Err((end = index, Contended).1),
                    (slot, word) => {
                        slot.cas(word, EMPTY).then_some(value_of(word)).ok_or(Contended)
                    }
                }
            });
            popped.map_or_else(
                || core.take(thread, Tail::Pop),
                |value| value.inspect(|_| _ = core.size.fetch_sub(1, SeqCst)),
            )
        })
    }
}

impl<P: Platform> VectorHandle<FaaPush, P> {
    /// Adds a value at the end, and returns its index.
    #[inline]
    pub fn push(&mut self, value: usize) -> Result<usize, Error> {
        let (word, core) = (stored(value)?, self.0.algorithm());
        let index = core.size.fetch_add(1, SeqCst);
        if !core.slots.store_in_place(index, word) {
            self.0.operate(|core, thread| core.slots.exchange(thread, index, word));
        }
        Ok(index)
    }
}

impl<P: Platform> VectorHandle<FaaPop, P> {
    /// Removes the last value, or gives `None` if there is none.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        self.0.operate(|core, thread| {
            let size = core.size.fetch_sub(1, SeqCst) as isize;
            value_of(core.slots.exchange(thread, usize::try_from(size - 1).ok()?, EMPTY))
        })
    }
}
