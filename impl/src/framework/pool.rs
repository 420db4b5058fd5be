//! Reference-counted descriptors and their pools (§5.3.6).
//!
//! A thread may raise a descriptor's count at any time, so descriptors go back to the allocator
//! only with their domain. They come from, in order: the thread's safe pool, its unsafe pool, what
//! other threads offer, and the allocator.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use super::Block;
use super::record::{Body, Descriptor, DescriptorBlock, reopen};
use crate::{AtomicWord, Event, Platform};

type Offer<P> = Block<Cell<Vec<DescriptorBlock<P>>>, P>;

pub(super) struct Pool<P: Platform> {
    /// Ready for reuse.
    safe: Vec<DescriptorBlock<P>>,
    /// Out of their words, but perhaps still watched.
    released: Vec<DescriptorBlock<P>>,
}

impl<P: Platform> Pool<P> {
    pub fn new() -> Self {
        Self { safe: Vec::new(), released: Vec::new() }
    }

    /// A descriptor that no other thread reads, holding `body`.
    #[inline]
    pub fn take<'a>(
        &mut self,
        body: Body<P>,
        offers: impl Iterator<Item = &'a P::Atomic>,
    ) -> DescriptorBlock<P> {
        if self.safe.is_empty() {
            self.refill(offers);
        }
        let Some(descriptor) = self.safe.pop() else { return Descriptor::allocate(body) };
        P::note(Event::Reused);
        descriptor.set_pooled(false);
        if !body.change.last {
            reopen(descriptor);
        }
        // SAFETY: it is in no word and had no watcher since it left its last (obligation 4). A
        // thread that raises the count now reads the body only after finding it in a word again.
        unsafe { *descriptor.body.get() = body };
        descriptor
    }

    #[cold]
    fn refill<'a>(&mut self, offers: impl Iterator<Item = &'a P::Atomic>) {
        self.promote();
        for offer in offers {
            if !self.safe.is_empty() {
                break;
            }
            // Relaxed only saves a write. Acquire pairs with the Release in `balance`.
            let taken = if offer.load(Relaxed) == 0 { 0 } else { offer.swap(0, Acquire) };
            // SAFETY: the swap made the offer ours alone.
            unsafe { self.accept(taken) };
        }
    }

    /// # Safety
    ///
    /// The word is 0 or an offer that the caller owns.
    unsafe fn accept(&mut self, offer: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(offer) = Offer::<P>::from_word(offer) {
                self.safe.append(&mut offer.take());
                offer.free();
            }
        }
    }

    /// Moves the descriptors that nobody watches to the safe pool.
    fn promote(&mut self) {
        // SAFETY: these are descriptors of this domain.
        let unwatched = |descriptor: &mut DescriptorBlock<P>| {
            unsafe { Descriptor::<P>::watchers(descriptor.word()) }.load(SeqCst) == 0
        };
        self.safe.extend(
            self.released
                .extract_if(.., unwatched)
                .inspect(|descriptor| descriptor.set_pooled(true)),
        );
    }

    /// Takes back a descriptor that never was in a word.
    #[inline]
    pub fn put_back(&mut self, descriptor: DescriptorBlock<P>) {
        descriptor.set_pooled(true);
        self.safe.push(descriptor);
    }

    /// Takes back a descriptor that has left its word for good.
    #[inline]
    pub fn release(&mut self, descriptor: DescriptorBlock<P>) {
        self.released.push(descriptor);
    }

    /// Offers what is over the limit to the other threads, unless the last offer still stands.
    pub fn balance(&mut self, offer: &P::Atomic, limit: usize) {
        if self.safe.len() + self.released.len() <= limit {
            return;
        }
        self.promote();
        // Relaxed: only this thread fills its offer, so a 0 cannot be out of date.
        if self.safe.len() > limit && offer.load(Relaxed) == 0 {
            P::note(Event::Offloaded);
            let excess = Offer::<P>::new(self.safe.split_off(limit / 2).into(), "offer");
            // Release pairs with the Acquire in `refill`.
            offer.store(excess.word(), Release);
        }
    }

    /// # Safety
    ///
    /// The domain is being dropped, and `offer` is the content of this thread's offer.
    pub unsafe fn free_all(&mut self, offer: usize) {
        // SAFETY: no other thread is left, and each descriptor is in one pool or offer.
        unsafe {
            self.accept(offer);
            self.safe
                .drain(..)
                .chain(self.released.drain(..))
                .for_each(|descriptor| descriptor.free());
        }
    }
}
