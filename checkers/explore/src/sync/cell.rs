//! Plain memory that is checked for data races.

use std::panic::Location;

use crate::memory::binding::Binding;
use crate::memory::label::{Origin, Shown};
use crate::runtime::lifetimes;

/// In place of [`std::cell::UnsafeCell`]. Under loom, a data race on it is a violation.
///
/// [`UnsafeCell::with`] and [`UnsafeCell::with_mut`] say whether an access reads or writes.
/// [`UnsafeCell::get`] cannot, and counts as a write.
#[derive(Debug)]
pub struct UnsafeCell<T: ?Sized> {
    binding: Binding,
    origin: Origin,
    value: std::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`.
    #[track_caller]
    pub const fn new(value: T) -> Self {
        let origin = Origin::Made { source: Location::caller(), shown: Shown::Unsigned };
        Self { binding: Binding::new(), origin, value: std::cell::UnsafeCell::new(value) }
    }

    /// The value.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// A pointer to the value, for one access that is made at once and that no other may overlap.
    #[track_caller]
    pub fn get(&self) -> *mut T {
        lifetimes::cell_accessed(&self.binding, self.origin, true, Location::caller());
        self.value.get()
    }

    /// Reads the value through a pointer.
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        lifetimes::cell_accessed(&self.binding, self.origin, false, Location::caller());
        read(self.value.get())
    }

    /// Writes the value through a pointer.
    #[track_caller]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.get())
    }

    /// The value, which nobody else can reach.
    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

impl<T: Default> Default for UnsafeCell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for UnsafeCell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}
