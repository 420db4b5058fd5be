//! Plain memory that threads share.

#![expect(unsafe_code, reason = "a cell is read and written through pointers")]

use linpoint::sync::UnsafeCell;

/// A number whose accesses are checked for races.
#[derive(Default)]
pub struct Plain(UnsafeCell<u64>);

// SAFETY: no test runs real threads on it, and the engines run one thread at a time.
unsafe impl Sync for Plain {}

impl Plain {
    #[track_caller]
    pub fn new(value: u64) -> Self {
        Self(UnsafeCell::new(value))
    }

    #[track_caller]
    pub fn read(&self) -> u64 {
        // SAFETY: the pointer is the cell's, and no other thread runs during the access.
        self.0.with(|value| unsafe { *value })
    }

    #[track_caller]
    pub fn get_mut(&mut self) -> &mut u64 {
        self.0.get_mut()
    }

    #[track_caller]
    pub fn write(&self, new: u64) {
        // SAFETY: the pointer is the cell's, and no other thread runs during the access.
        self.0.with_mut(|value| unsafe { *value = new });
    }
}
