//! Finding, filling and emptying the map's slots, on the fast path and on the announced one.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::sync::atomic::Ordering::SeqCst;

use super::entry::{Entry, KIND, MARKED, Pair, PairRef};
use crate::framework::{
    Algorithm, Change, Contended, DESCRIPTOR_TAG, Ending, Link, Settled, Thread,
};
use crate::trie::{ARRAY, Cursor, Trie};
use crate::{AtomicWord, Error, Event, Platform, Settings};

pub(super) struct Slots<K, V, S, P: Platform> {
    trie: Trie<P>,
    pub hasher: S,
    pairs: PhantomData<PairRef<K, V, P>>,
}

pub(super) enum Op<K, V, P: Platform> {
    /// Answers with a reference to the entry that has this hash, or with 0.
    Pin(u64),
    Insert(PairRef<K, V, P>),
}

/// The slot that a hash leads to, with its entry under the hazard pointer.
struct Spot<'a, K, V, P: Platform> {
    cursor: Cursor<'a, P>,
    word: usize,
    entry: Option<ManuallyDrop<Entry<K, V, P>>>,
}

impl<K, V, P: Platform> Spot<'_, K, V, P> {
    /// The entry, if it is for this hash.
    #[inline]
    fn entry_for(&self, hash: u64) -> Option<&Entry<K, V, P>> {
        self.entry.as_deref().filter(|entry| entry.hash() == hash)
    }

    fn live_pairs(&self) -> impl Iterator<Item = &PairRef<K, V, P>> {
        self.entry
            .as_ref()
            .map_or(&[][..], |entry| entry.pairs())
            .iter()
            .filter(|pair| !pair.is_removed())
    }
}

impl<K: Eq + Send + Sync, V: Send + Sync, S: Send + Sync, P: Platform> Slots<K, V, S, P> {
    pub fn new(hasher: S, settings: &Settings) -> Result<Self, Error> {
        Ok(Self { trie: Trie::new(settings)?, hasher, pairs: PhantomData })
    }

    #[inline(always)]
    fn find<'a>(
        &'a self,
        thread: &mut Thread<'_, Self>,
        mut cursor: Cursor<'a, P>,
        hash: u64,
    ) -> Result<Spot<'a, K, V, P>, Contended> {
        let mut word = thread.read(cursor.slot)?;
        while word & KIND == ARRAY {
            // SAFETY: the tag says so.
            cursor = unsafe { self.trie.descend(&cursor, word, hash) };
            word = thread.read(cursor.slot)?;
        }
        if word & !KIND != 0 {
            thread.protect(0, cursor.slot, word)?;
        }
        // SAFETY: the slot's reference is given up only through the hazard pointers (obligation 1).
        Ok(Spot { cursor, word, entry: unsafe { Entry::at(word) } })
    }

    /// Expands until the slot is not marked, and holds nothing live of another hash.
    #[inline(always)]
    fn find_room(
        &self,
        thread: &mut Thread<'_, Self>,
        hash: u64,
    ) -> Result<Spot<'_, K, V, P>, Contended> {
        let mut spot = self.find(thread, self.trie.start(hash), hash)?;
        while spot.word & KIND == MARKED
            || (spot.entry_for(hash).is_none() && spot.live_pairs().next().is_some())
        {
            let (hash_there, content) =
                spot.entry.as_ref().map_or((0, 0), |entry| (entry.hash(), entry.word()));
            if !self.trie.expand(&spot.cursor, spot.word, hash_there, content) {
                return Err(Contended);
            }
            spot = self.find(thread, spot.cursor, hash)?;
        }
        Ok(spot)
    }

    /// Calls `then` with the key's pair, which may be one that is already removed.
    #[inline]
    pub fn with_pair<Q: Eq + ?Sized, R>(
        &self,
        thread: &mut Thread<'_, Self>,
        hash: u64,
        key: &Q,
        then: impl FnOnce(&PairRef<K, V, P>) -> Option<R>,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let among = |entry: &Entry<K, V, P>| {
            then(entry.pairs().iter().find(|pair| pair.key.borrow() == key)?)
        };
        if let Some(spot) =
            thread.fast_path(|thread| self.find(thread, self.trie.start(hash), hash))
        {
            return among(spot.entry_for(hash)?);
        }
        let Ending::Answered(pinned) = thread.announce(Op::Pin(hash)).ending else {
            unreachable!("a pin changes nothing")
        };
        // SAFETY: the answer is 0, or a reference that its maker gave up to this operation.
        among(&ManuallyDrop::into_inner(unsafe { Entry::at(pinned) }?))
    }

    /// The other live pairs with this hash, or `None` if one has this key.
    #[inline]
    fn companions(spot: &Spot<'_, K, V, P>, key: &K) -> Option<Vec<PairRef<K, V, P>>> {
        if spot.live_pairs().any(|pair| pair.key == *key) {
            return None;
        }
        Some(spot.live_pairs().cloned().collect())
    }

    #[inline]
    pub fn insert(
        &self,
        thread: &mut Thread<'_, Self>,
        hash: u64,
        key: K,
        value: V,
    ) -> Result<(), V> {
        // The pair is made only once the key is seen to be absent.
        let mut first_look = None;
        if thread
            .fast_path(|thread| {
                self.find_room(thread, hash).map(|spot| {
                    first_look = Self::companions(&spot, &key).map(|companions| (spot, companions))
                })
            })
            .is_some()
            && first_look.is_none()
        {
            return Err(value);
        }
        let mut pair = Some(Pair::allocate(hash, key, value));
        let inserted = thread.fast_path(|thread| {
            let own = pair.as_ref().expect("it is given up only on success");
            let (spot, companions) = match first_look.take() {
                Some(look) => look,
                None => {
                    let spot = self.find_room(thread, hash)?;
                    let Some(companions) = Self::companions(&spot, &own.key) else {
                        return Ok(false);
                    };
                    (spot, companions)
                }
            };
            if companions.is_empty() {
                self.swap(thread, &spot, own.word()).map(|()| mem::forget(pair.take()))?;
            } else {
                self.swap_in(
                    thread,
                    &spot,
                    Entry::of([companions, vec![own.clone()]].into_iter().flatten().collect()),
                )?;
            }
            Ok(true)
        });
        let Some(pair) = pair else { return Ok(()) };
        let inserted = inserted.unwrap_or_else(|| {
            matches!(thread.announce(Op::Insert(pair.clone())).ending, Ending::Committed(_))
        });
        // SAFETY: the insertion has ended without effect.
        if inserted { Ok(()) } else { Err(unsafe { pair.take_back() }) }
    }

    /// Replaces the spot's entry by `new`, a word whose reference the slot then owns. A thread that
    /// keeps losing marks the slot, so that the rivals are spread over an array.
    #[inline]
    fn swap(
        &self,
        thread: &mut Thread<'_, Self>,
        spot: &Spot<'_, K, V, P>,
        new: usize,
    ) -> Result<(), Contended> {
        let Err(found) = spot.cursor.slot.compare_exchange(spot.word, new, SeqCst, SeqCst) else {
            // SAFETY: the swap took the old entry out.
            unsafe { Entry::<K, V, P>::retire(thread, spot.word) };
            return Ok(());
        };
        let can_be_marked =
            found & (KIND | DESCRIPTOR_TAG) == 0 && spot.cursor.bits_used < u64::BITS;
        if can_be_marked
            && thread.failures() >= thread.settings().retry_limit / 2
            && spot.cursor.slot.cas(found, found | MARKED)
        {
            P::note(Event::Marked);
        }
        Err(Contended)
    }

    fn swap_in(
        &self,
        thread: &mut Thread<'_, Self>,
        spot: &Spot<'_, K, V, P>,
        new: Option<Entry<K, V, P>>,
    ) -> Result<(), Contended> {
        self.swap(thread, spot, new.as_ref().map_or(0, Entry::word)).map(|()| mem::forget(new))
    }

    /// Takes removed pairs out of their slot. If this fails, the next change of the slot does it.
    pub fn tidy(&self, thread: &mut Thread<'_, Self>, hash: u64) {
        let Ok(spot) = self.find(thread, self.trie.start(hash), hash) else { return };
        let live: Vec<_> = spot.live_pairs().cloned().collect();
        if spot.word & KIND != MARKED
            && spot.entry.as_ref().is_some_and(|entry| live.len() < entry.pairs().len())
        {
            let _ = self.swap_in(thread, &spot, Entry::of(live));
        }
    }
}

// SAFETY: a slot holds an even word, changes only by compare-and-swap, and lives as long as the
// domain. Chains have one word.
unsafe impl<K: Eq + Send + Sync, V: Send + Sync, S: Send + Sync, P: Platform> Algorithm
    for Slots<K, V, S, P>
{
    type Platform = P;
    type Op = Op<K, V, P>;

    const HAZARDS: usize = 1;

    fn attempt<'a>(
        &self,
        thread: &mut Thread<'_, Self>,
        op: &Self::Op,
        link: Link<'a, Self>,
    ) -> Result<Settled<'a>, Contended> {
        let (entry, settled) = match op {
            Op::Pin(hash) => {
                let entry = self
                    .find(thread, self.trie.start(*hash), *hash)?
                    .entry_for(*hash)
                    .map(Entry::share);
                let settled = link.answer(thread, entry.as_ref().map_or(0, Entry::word));
                (entry, settled)
            }
            Op::Insert(pair) => {
                let spot = self.find_room(thread, pair.hash)?;
                let Some(mut pairs) = Self::companions(&spot, &pair.key) else {
                    return Ok(link.answer(thread, 0));
                };
                pairs.push(pair.clone());
                let entry = Entry::of(pairs);
                let settled = link.propose(
                    thread,
                    spot.cursor.slot,
                    Change::last(spot.word, entry.as_ref().map_or(0, Entry::word)),
                )?;
                if settled.is_ours() {
                    // SAFETY: the proposal took the old entry out.
                    unsafe { Entry::<K, V, P>::retire(thread, spot.word) };
                }
                (entry, settled)
            }
        };
        // The winner's reference now belongs to the slot, or to the owner of the operation.
        if settled.is_ours() {
            mem::forget(entry);
        }
        Ok(settled)
    }
}

impl<K, V, S, P: Platform> Drop for Slots<K, V, S, P> {
    fn drop(&mut self) {
        // SAFETY: no thread is left, and each slot owns a reference to its entry.
        unsafe {
            self.trie.dismantle(
                |word, _| word & KIND == ARRAY,
                |word, _| drop(Entry::<K, V, P>::at(word).map(ManuallyDrop::into_inner)),
            )
        }
    }
}
