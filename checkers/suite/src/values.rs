//! The values that subjects put in containers.

use linpoint_containers::{Native, Platform};
use linpoint_explore::sync::Tracked;

use crate::platform::Checked;

/// A container's value that stands for one of the model's numbers.
pub(crate) trait Value: Clone + Send + Sync + 'static {
    fn new(number: u64) -> Self;
    fn number(&self) -> u64;
}

impl Value for u64 {
    fn new(number: u64) -> Self {
        number
    }

    fn number(&self) -> u64 {
        *self
    }
}

impl Value for Tracked {
    fn new(number: u64) -> Self {
        Tracked::new(number)
    }

    fn number(&self) -> u64 {
        self.get()
    }
}

/// The number of a value that a container gave out, if it gave one. The value is dropped.
pub(crate) fn number_of(value: Option<impl Value>) -> Option<u64> {
    value.map(|value| value.number())
}

/// A platform on which subjects run, with the values that suit it.
pub(crate) trait SubjectPlatform: Platform {
    type Value: Value;
}

/// The engines check that each of these values is dropped exactly once.
impl SubjectPlatform for Checked {
    type Value = Tracked;
}

/// On real threads a `Tracked` checks nothing. Plain numbers are what peeks and benchmarks use, so
/// one compiled copy of a container serves all three. The containers' own tests, in `owning.rs`,
/// count the drops of values on real threads.
impl SubjectPlatform for Native {
    type Value = u64;
}
