//! Finds the subject that a user names.

use linpoint_history::closest;
use linpoint_suite::{Entry, find, registry};

use super::error::Error;

/// The subject with that name, or an error that suggests the nearest name.
pub(super) fn subject(name: &str) -> Result<&'static Entry, Error> {
    find(name).ok_or_else(|| {
        let names = registry().iter().map(|entry| entry.name);
        Error::UnknownSubject { name: name.to_owned(), suggestion: closest(name, names) }
    })
}
