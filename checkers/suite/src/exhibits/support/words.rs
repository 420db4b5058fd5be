//! Atomic words that start at zero and have a name in traces.

use linpoint_explore::sync::Label;
use linpoint_explore::sync::atomic::AtomicUsize;

const NO_TAG_BITS: u32 = 0;

pub(crate) fn word(name: &'static str) -> AtomicUsize {
    AtomicUsize::labelled(0, Label::new(name, None, NO_TAG_BITS))
}

/// An array of words, which traces show with their indices.
pub(crate) fn words(name: &'static str, count: usize) -> Vec<AtomicUsize> {
    let word = |index| AtomicUsize::labelled(0, Label::new(name, Some(index), NO_TAG_BITS));
    (0..count).map(word).collect()
}
