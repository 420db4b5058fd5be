//! An array that grows without moving: a table of segments, each twice as long as the last.

use std::marker::PhantomData;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crate::framework::Block;
use crate::{AtomicWord, Event, Name, Platform};

type Segment<T, P> = Block<Box<[T]>, P>;

pub(crate) struct Segments<T, P: Platform> {
    table: Box<[P::Atomic]>,
    first_bits: u32,
    /// Makes the element for an index.
    make: fn(usize) -> T,
    elements: PhantomData<Segment<T, P>>,
}

impl<T, P: Platform> Segments<T, P> {
    /// Enough for more elements than memory holds.
    const MOST: u32 = if usize::BITS > 32 { 40 } else { 28 };

    pub fn new(first_len: usize, make: fn(usize) -> T) -> Self {
        let first_bits = first_len.max(1).ilog2();
        let table = (first_bits..=Self::MOST)
            .zip(0..)
            .map(|(_, segment)| P::atomic(0, Name::new("segment").at(segment)))
            .collect();
        Self { table, first_bits, make, elements: PhantomData }
    }

    /// The segment of an index, and the place in it.
    #[inline]
    fn locate(&self, index: usize) -> Option<(&P::Atomic, usize, usize)> {
        let shifted = index.checked_add(1 << self.first_bits)?;
        let len = 1 << shifted.ilog2();
        Some((self.table.get((shifted.ilog2() - self.first_bits) as usize)?, len, shifted - len))
    }

    #[inline]
    #[track_caller]
    fn element(&self, segment: usize, place: usize) -> Option<&T> {
        // SAFETY: a segment is freed only with the table, so it outlives this borrow of `self`.
        unsafe { Some(&*std::ptr::from_ref(&Segment::<T, P>::from_word(segment)?[place])) }
    }

    /// The element, if its segment exists.
    #[inline]
    #[track_caller]
    pub fn get(&self, index: usize) -> Option<&T> {
        let (entry, _, place) = self.locate(index)?;
        self.element(entry.load(SeqCst), place)
    }

    /// The element, after making its segment if need be.
    #[inline]
    #[track_caller]
    pub fn get_or_grow(&self, index: usize) -> &T {
        self.get(index).unwrap_or_else(|| self.grow(index))
    }

    #[cold]
    fn grow(&self, index: usize) -> &T {
        let (entry, len, place) = self.locate(index).expect("no memory holds so many elements");
        let segment =
            Segment::<T, P>::new((index - place..).take(len).map(self.make).collect(), "segment");
        let installed = match entry.compare_exchange(0, segment.word(), SeqCst, SeqCst) {
            Ok(_) => (P::note(Event::Grew), segment.word()).1,
            // SAFETY: ours never was in the table.
            Err(other) => (unsafe { segment.free() }, other).1,
        };
        self.element(installed, place).expect("a segment is installed")
    }
}

impl<T, P: Platform> Drop for Segments<T, P> {
    fn drop(&mut self) {
        // SAFETY: no thread is left. For the same reason, Relaxed.
        unsafe {
            self.table
                .iter()
                .filter_map(|entry| Segment::<T, P>::from_word(entry.load(Relaxed)))
                .for_each(|segment| segment.free())
        }
    }
}
