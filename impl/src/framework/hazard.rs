//! Hazard pointers (Michael, 2004) with on-watch hooks, and the reclamation that they allow.

use std::sync::atomic::Ordering::{Release, SeqCst};

use super::block::TAG_MASK;
use super::pool::Pool;
use super::record::Record;
use super::{Algorithm, Atomic, Block, Contended, Thread};
use crate::{AtomicWord, Event, Platform};

#[derive(Clone, Copy)]
enum Fate {
    /// Call this with the address.
    Block(unsafe fn(usize)),
    /// A record that late helpers may still put descriptors in words for.
    Record,
    /// A record that one scan found unwatched, so that nothing leads to it any more.
    SealedRecord,
}

/// What one thread has retired.
pub(super) struct Garbage {
    retired: Vec<(usize, Fate)>,
    next_scan: usize,
    /// The addresses that other threads watched at the last look, sorted.
    watched: Vec<usize>,
}

impl Garbage {
    pub fn new(scan_threshold: usize) -> Self {
        Self { retired: Vec::new(), next_scan: scan_threshold, watched: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.retired.len()
    }

    #[inline]
    pub fn retire_record(&mut self, address: usize) {
        self.retired.push((address, Fate::Record));
    }

    /// # Safety
    ///
    /// No thread watches anything that is retired here, and the records are those of `A`.
    pub unsafe fn free_all<A: Algorithm>(&mut self, pool: &mut Pool<A::Platform>) {
        while let Some(retired) = self.retired.pop() {
            // SAFETY: the caller's promise.
            unsafe { free::<A>(retired, pool) };
        }
    }
}

/// # Safety
///
/// The block is retired, no thread watches it, and a record is one of `A`.
#[inline]
unsafe fn free<A: Algorithm>((address, fate): (usize, Fate), pool: &mut Pool<A::Platform>) {
    // SAFETY: nobody else can reach the block (obligations 1 and 2), and its fate gives its type.
    unsafe {
        match fate {
            Fate::Block(free) => free(address),
            Fate::Record | Fate::SealedRecord => Record::<A>::free(Block::at(address), pool),
        }
    }
}

impl<A: Algorithm> Thread<'_, A> {
    /// Sets hazard pointer `slot` on the block that `seen` points to, and checks that `source`
    /// still holds `seen`. If it does, a block that is retired only after it has left `source`
    /// stays allocated until the slot is set again or the operation ends.
    #[inline]
    #[track_caller]
    pub fn protect(
        &mut self,
        slot: usize,
        source: &Atomic<A>,
        seen: usize,
    ) -> Result<(), Contended> {
        self.hold(slot, seen);
        Self::confirm(source, seen)
    }

    /// Sets hazard pointer `slot` without a check. The caller then makes its own, which must show
    /// that the block is not yet retired.
    #[inline]
    #[track_caller]
    pub fn hold(&mut self, slot: usize, word: usize) {
        assert!(slot < A::HAZARDS.min(32), "the algorithm has no such hazard pointer");
        self.held |= 1 << slot;
        self.hazards[slot].store(word & !TAG_MASK, SeqCst);
    }

    #[inline]
    #[track_caller]
    fn confirm(source: &Atomic<A>, seen: usize) -> Result<(), Contended> {
        if source.load(SeqCst) == seen {
            return Ok(());
        }
        A::Platform::note(Event::HazardFailed);
        Err(Contended)
    }

    /// Watches the record at `address`, which `source` leads to while it holds `seen`. If that
    /// succeeds, runs the hook `on_watch`, and stops watching when it returns.
    pub(super) fn watch_record<R>(
        &mut self,
        address: usize,
        source: &Atomic<A>,
        seen: usize,
        on_watch: impl FnOnce(&mut Self, Block<Record<A>, A::Platform>) -> Result<R, Contended>,
    ) -> Result<R, Contended> {
        let hazard = &self.hazards[A::HAZARDS + self.depth];
        hazard.store(address, SeqCst);
        self.depth += 1;
        // SAFETY: the hazard pointer was set while the record could be reached (obligation 1).
        let result = Self::confirm(source, seen)
            .and_then(|()| on_watch(self, unsafe { Block::at(address) }));
        self.depth -= 1;
        // Release pairs with the scan's load: our reads of the record come before its free.
        hazard.store(0, Release);
        result
    }

    pub(super) fn can_watch_another_record(&self) -> bool {
        A::HAZARDS + self.depth < self.hazards.len()
    }

    #[inline]
    pub(super) fn release_hazards(&mut self) {
        // Release pairs with the scan's load: our reads of a block come before its free.
        while self.held != 0 {
            self.hazards[self.held.trailing_zeros() as usize].store(0, Release);
            self.held &= self.held - 1;
        }
        while self.depth > 0 {
            self.depth -= 1;
            self.hazards[A::HAZARDS + self.depth].store(0, Release);
        }
    }

    /// Frees the block once no hazard pointer is on it, and not before this operation ends.
    ///
    /// # Safety
    ///
    /// No thread can reach the block any more except through a hazard pointer that is already set,
    /// it is retired once, and `T` is valid for as long as the algorithm is.
    #[inline]
    pub unsafe fn retire<T: Send>(&mut self, block: Block<T, A::Platform>) {
        unsafe fn free<T, P: Platform>(address: usize) {
            // SAFETY: the address is that of the `Block<T, P>` below, and nobody watches it.
            unsafe { Block::<T, P>::at(address).free() }
        }
        // SAFETY: the caller's promise, and `free` suits the block.
        unsafe { self.retire_with(block.word(), free::<T, A::Platform>) }
    }

    /// Calls `release` with the address once no hazard pointer is on it.
    ///
    /// # Safety
    ///
    /// That call must be sound then, on any thread.
    #[inline]
    pub unsafe fn retire_with(&mut self, word: usize, release: unsafe fn(usize)) {
        self.local.garbage.retired.push((word & !TAG_MASK, Fate::Block(release)));
    }

    /// Called between operations only, so the thread's own hazard pointers are clear.
    #[inline]
    pub(super) fn reclaim_if_due(&mut self) {
        if self.local.garbage.retired.len() >= self.local.garbage.next_scan {
            self.reclaim();
        }
    }

    #[cold]
    fn reclaim(&mut self) {
        if self.scan() {
            self.scan();
        }
        self.local.garbage.next_scan =
            self.local.garbage.retired.len() + self.settings().scan_threshold;
        self.local.pool.balance(&self.shared.seats[self.id].offer, self.shared.settings.pool_limit);
    }

    /// Frees or seals what nobody watches, and says whether it sealed anything.
    fn scan(&mut self) -> bool {
        let Garbage { retired, watched, .. } = &mut self.local.garbage;
        let threads = self.shared.hazards.chunks(self.shared.hazards_each.max(1)).enumerate();
        let others =
            threads.filter(|(thread, _)| *thread != self.id).flat_map(|(_, hazards)| hazards);
        watched.clear();
        watched.extend(others.map(|hazard| hazard.load(SeqCst)).filter(|&address| address != 0));
        watched.sort_unstable();
        let mut sealed = false;
        for place in (0..retired.len()).rev() {
            let (address, fate) = &mut retired[place];
            if watched.binary_search(address).is_ok() {
                A::Platform::note(Event::StillWatched);
            } else if let Fate::Record = fate {
                (*fate, sealed) = (Fate::SealedRecord, true);
            } else {
                A::Platform::note(Event::Reclaimed);
                // SAFETY: it was retired before the loads above, which found it unwatched. It
                // leaves the list first, so a panic in a user's `Drop` cannot free it twice.
                unsafe { free::<A>(retired.swap_remove(place), &mut self.local.pool) };
            }
        }
        sealed
    }
}
