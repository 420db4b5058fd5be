//! Dropping or freeing an object is a write, which every other use must happen before.

#![expect(unsafe_code, reason = "objects are freed by hand")]

use std::ptr::NonNull;

use linpoint::Scenario;
use linpoint::explore::{Fault, Outcome};
use linpoint::spec::{Register, RegisterOp, Reply};
use linpoint::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicPtr, AtomicU64, fence};
use linpoint::sync::{alloc, spin_loop};

use crate::harness::{Arena, Structure, assert_holds, assert_race, failure_of, litmus};
use crate::plain::Plain;

/// A boxed cell with two owners, the last of which drops it.
struct Counted {
    owners: AtomicU64,
    cell: AtomicPtr<Plain>,
}

impl Default for Counted {
    fn default() -> Self {
        Self { owners: AtomicU64::new(2), cell: AtomicPtr::new(Box::into_raw(Box::default())) }
    }
}

fn read_then_release(decrement: Ordering, before_drop: Option<Ordering>) -> Outcome {
    litmus(2, move |counted: &Counted, _| {
        let cell = counted.cell.load(Relaxed);
        // SAFETY: this thread is still an owner.
        unsafe { &*cell }.read();
        if counted.owners.fetch_sub(1, decrement) == 1 {
            if let Some(order) = before_drop {
                fence(order);
            }
            // SAFETY: the engine runs one thread at a time, and the other owner has finished.
            drop(unsafe { Box::from_raw(cell) });
        }
        true
    })
}

#[test]
fn a_reference_count_needs_both_release_and_acquire() {
    assert_holds(read_then_release(AcqRel, None));
    assert_holds(read_then_release(Release, Some(Acquire)));
    assert_race(read_then_release(Relaxed, None));
    assert_race(read_then_release(Release, None));
    assert_race(read_then_release(Relaxed, Some(Acquire)));
}

/// The last owner keeps the cell and writes it, as a caller of `Arc::get_mut` does.
#[test]
fn exclusive_access_to_a_cell_is_a_write() {
    let read_then_reuse = |decrement| {
        litmus(2, move |(counted, kept): &(Counted, Arena<Box<Plain>>), _| {
            let cell = counted.cell.load(Relaxed);
            // SAFETY: this thread is still an owner.
            unsafe { &*cell }.read();
            if counted.owners.fetch_sub(1, decrement) == 1 {
                // SAFETY: the engine runs one thread at a time, and the other owner has finished.
                let mut cell = unsafe { Box::from_raw(cell) };
                *cell.get_mut() = 1;
                kept.keep(cell);
            }
            true
        })
    };
    assert_holds(read_then_reuse(AcqRel));
    assert_race(read_then_reuse(Relaxed));
}

/// A register whose writer frees the old node once it counts no readers.
struct Swapped {
    readers: AtomicU64,
    node: AtomicPtr<AtomicU64>,
}

fn new_node(value: u64) -> *mut AtomicU64 {
    alloc::allocate(AtomicU64::new(value), "node").as_ptr()
}

fn free_node(node: *mut AtomicU64) {
    // SAFETY: every node comes from `new_node`, and the engine checks any later use.
    unsafe { alloc::free(NonNull::new(node).unwrap()) };
}

impl Default for Swapped {
    fn default() -> Self {
        Self { readers: AtomicU64::new(0), node: AtomicPtr::new(new_node(0)) }
    }
}

impl Drop for Swapped {
    fn drop(&mut self) {
        free_node(*self.node.get_mut());
    }
}

impl Swapped {
    fn write(&self, value: u64, barrier: fn()) {
        let old = self.node.swap(new_node(value), AcqRel);
        barrier();
        // This pairs with the decrement in `read`.
        while self.readers.load(Acquire) != 0 {
            spin_loop();
        }
        free_node(old);
    }

    fn read(&self, barrier: fn()) -> u64 {
        self.readers.fetch_add(1, SeqCst);
        barrier();
        let node = self.node.load(SeqCst);
        // SAFETY: the checked allocator keeps a freed node's memory until the execution ends.
        let value = unsafe { &*node }.load(Relaxed);
        self.readers.fetch_sub(1, Release);
        value
    }
}

fn write_beside_read(barrier: fn()) -> Outcome {
    let model = Register::new(Some(0));
    let register = Structure::new(model, move |register: &Swapped, op| match *op {
        RegisterOp::Write(Some(value)) => {
            register.write(value, barrier);
            Reply::Done
        }
        RegisterOp::Read => Reply::Item(Some(register.read(barrier))),
        _ => unreachable!("the scenario only writes a value and reads"),
    });
    let threads = vec![vec![RegisterOp::Write(Some(1))], vec![RegisterOp::Read]];
    register.search(Scenario::new("write beside read", threads))
}

/// The free may come before the reader's load or after it, and either is a fault.
#[test]
fn a_writer_with_no_fence_misses_a_reader_and_frees_its_node() {
    let failure = failure_of(write_beside_read(|| {}));
    let fault = failure.fault;
    assert!(matches!(fault, Fault::UseAfterFree(_) | Fault::DataRace(_)), "{fault}");
    assert!(failure.trace.needs_weak_memory);
}

#[test]
fn seqcst_fences_keep_the_node_of_a_reader_alive() {
    assert_holds(write_beside_read(|| fence(SeqCst)));
}
