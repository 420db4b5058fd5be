//! A lock that the engines can see.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{LockResult, PoisonError, TryLockError, TryLockResult};

use super::atomic::AtomicBool;
use super::hints::wait;
use crate::runtime::current::is_in_progress;

/// In place of [`std::sync::Mutex`].
#[derive(Debug)]
pub struct Mutex<T: ?Sized> {
    /// What the engines see. The real lock is only ever taken by the thread that holds this one.
    locked: AtomicBool,
    real: std::sync::Mutex<T>,
}

/// In place of [`std::sync::MutexGuard`].
#[derive(Debug)]
pub struct MutexGuard<'a, T: ?Sized> {
    // Dropped in this order, so that the real lock is free before another thread gets a turn.
    real: std::sync::MutexGuard<'a, T>,
    _checked: Option<Unlock<'a>>,
}

#[derive(Debug)]
struct Unlock<'a>(&'a AtomicBool);

impl Drop for Unlock<'_> {
    fn drop(&mut self) {
        self.0.store(false, Release);
    }
}

impl<T> Mutex<T> {
    /// An unlocked mutex that holds `value`.
    #[track_caller]
    pub const fn new(value: T) -> Self {
        Self { locked: AtomicBool::for_a_lock(), real: std::sync::Mutex::new(value) }
    }

    /// The value.
    pub fn into_inner(self) -> LockResult<T> {
        self.real.into_inner()
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Waits for the lock.
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let checked = is_in_progress();
        while checked && self.locked.compare_exchange(false, true, Acquire, Relaxed).is_err() {
            wait();
        }
        self.guard(checked, self.real.lock())
    }

    /// Takes the lock if it is free.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let checked = is_in_progress();
        if checked && self.locked.compare_exchange(false, true, Acquire, Relaxed).is_err() {
            return Err(TryLockError::WouldBlock);
        }
        let real = match self.real.try_lock() {
            Ok(real) => Ok(real),
            Err(TryLockError::Poisoned(poisoned)) => Err(poisoned),
            Err(TryLockError::WouldBlock) => return Err(TryLockError::WouldBlock),
        };
        Ok(self.guard(checked, real)?)
    }

    /// The value, which nobody else can reach.
    pub fn get_mut(&mut self) -> LockResult<&mut T> {
        self.real.get_mut()
    }

    /// Whether a thread panicked while it held the lock.
    pub fn is_poisoned(&self) -> bool {
        self.real.is_poisoned()
    }

    fn guard<'a>(
        &'a self,
        checked: bool,
        real: LockResult<std::sync::MutexGuard<'a, T>>,
    ) -> LockResult<MutexGuard<'a, T>> {
        let _checked = if checked { Some(Unlock(&self.locked)) } else { None };
        match real {
            Ok(real) => Ok(MutexGuard { real, _checked }),
            Err(poisoned) => {
                let real = poisoned.into_inner();
                Err(PoisonError::new(MutexGuard { real, _checked }))
            }
        }
    }
}

impl<T: Default> Default for Mutex<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Mutex<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.real
    }
}

impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.real
    }
}
