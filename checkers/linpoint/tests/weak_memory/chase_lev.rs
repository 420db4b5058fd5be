//! The work-stealing deque of Chase and Lev, with orderings for C11.
//!
//! Its array neither grows nor wraps, so `push` does not load `top`. The tests weaken the four
//! orderings that keep a value from being stale or taken twice.

use linpoint::Scenario;
use linpoint::explore::Outcome;
use linpoint::spec::DequeOp::{PopBack, PopFront, PushBack};
use linpoint::spec::{Deque, DequeOp, Reply};
use linpoint::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicI64, AtomicU64, fence};

use crate::harness::{Structure, assert_each_is_needed, assert_holds, is_weak_result};

#[derive(Clone, Copy)]
struct Orderings {
    /// It pairs with `steal_bottom`, so that a thief sees the slot's value.
    push_fence: Ordering,
    steal_bottom: Ordering,
    /// With `steal_fence`, it keeps the owner and a thief from both missing the other's claim.
    pop_fence: Ordering,
    steal_fence: Ordering,
}

const CORRECT: Orderings = Orderings {
    push_fence: Release,
    steal_bottom: Acquire,
    pop_fence: SeqCst,
    steal_fence: SeqCst,
};

/// The values are in the slots `top..bottom`. Only thread 0, the owner, writes `bottom`.
#[derive(Default)]
struct ChaseLev {
    top: AtomicI64,
    bottom: AtomicI64,
    slots: [AtomicU64; 4],
}

impl ChaseLev {
    fn push(&self, value: u64, orderings: Orderings) {
        let bottom = self.bottom.load(Relaxed);
        self.slots[bottom as usize].store(value, Relaxed);
        fence(orderings.push_fence);
        self.bottom.store(bottom + 1, Relaxed);
    }

    fn pop(&self, orderings: Orderings) -> Option<u64> {
        let last = self.bottom.load(Relaxed) - 1;
        self.bottom.store(last, Relaxed);
        fence(orderings.pop_fence);
        let top = self.top.load(Relaxed);
        if top < last {
            return Some(self.slots[last as usize].load(Relaxed));
        }
        let is_ours = top == last && self.claim(top);
        self.bottom.store(last + 1, Relaxed);
        is_ours.then(|| self.slots[last as usize].load(Relaxed))
    }

    fn steal(&self, orderings: Orderings) -> Option<u64> {
        loop {
            let top = self.top.load(Acquire);
            fence(orderings.steal_fence);
            if self.bottom.load(orderings.steal_bottom) <= top {
                return None;
            }
            let value = self.slots[top as usize].load(Relaxed);
            if self.claim(top) {
                return Some(value);
            }
        }
    }

    fn claim(&self, top: i64) -> bool {
        self.top.compare_exchange(top, top + 1, SeqCst, Relaxed).is_ok()
    }
}

fn search(orderings: Orderings, scenario: Scenario<DequeOp<u64>>) -> Outcome {
    let deque = Structure::new(Deque::new(), move |deque: &ChaseLev, op| match *op {
        PushBack(value) => {
            deque.push(value, orderings);
            Reply::Flag(true)
        }
        PopBack => Reply::Item(deque.pop(orderings)),
        PopFront => Reply::Item(deque.steal(orderings)),
        _ => unreachable!("the owner pushes and pops at the back, and thieves pop at the front"),
    });
    deque.search(scenario)
}

fn owner_and_thief(orderings: Orderings) -> Outcome {
    let threads = vec![vec![PushBack(2), PopBack], vec![PopFront, PopFront]];
    search(orderings, Scenario::new("one thief", threads).after(vec![PushBack(1)]))
}

#[test]
fn it_holds_with_one_thief() {
    assert_holds(owner_and_thief(CORRECT));
}

#[test]
fn it_holds_with_two_thieves() {
    let threads = vec![vec![PopBack], vec![PopFront], vec![PopFront]];
    let scenario = Scenario::new("two thieves", threads).after(vec![PushBack(1), PushBack(2)]);
    assert_holds(search(CORRECT, scenario));
}

#[test]
fn it_holds_when_a_slot_is_used_again() {
    let threads = vec![vec![PopBack, PushBack(2), PopBack], vec![PopFront]];
    assert_holds(search(CORRECT, Scenario::new("refill", threads).after(vec![PushBack(1)])));
}

#[test]
fn each_ordering_is_needed() {
    // No fence is Relaxed, so the one in `push` is weakened to a fence that releases nothing.
    let weakened = [
        ("the fence in push", Orderings { push_fence: Acquire, ..CORRECT }),
        ("the thief's load of bottom", Orderings { steal_bottom: Relaxed, ..CORRECT }),
        ("the fence in pop", Orderings { pop_fence: AcqRel, ..CORRECT }),
        ("the fence in steal", Orderings { steal_fence: AcqRel, ..CORRECT }),
    ];
    assert_each_is_needed(&weakened, owner_and_thief, is_weak_result);
}
