//! One file for each container, tying it to its model.

mod mcas;
mod stack;

use crate::Entry;

pub(crate) fn all() -> Vec<Entry> {
    vec![stack::entry(), mcas::entry()]
}
