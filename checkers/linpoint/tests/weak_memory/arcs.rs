//! An `Arc` orders every use of its value before the last owner's, although its count is unseen.

use std::sync::Mutex;

use linpoint::sync::Arc;
use linpoint::sync::atomic::AtomicU64;
use linpoint::sync::atomic::Ordering::Relaxed;

use crate::harness::{assert_holds, litmus};
use crate::plain::Plain;

/// A clone for each of two threads. Only that thread takes its lock, so the locks order nothing.
struct Clones<T>([Mutex<Option<Arc<T>>>; 2]);

impl<T: Default> Default for Clones<T> {
    fn default() -> Self {
        let value = Arc::<T>::default();
        Self([Arc::clone(&value), value].map(|clone| Mutex::new(Some(clone))))
    }
}

impl<T> Clones<T> {
    fn take(&self, thread: usize) -> Arc<T> {
        self.0[thread].lock().unwrap().take().unwrap()
    }
}

/// Each thread reads the cell, counts that with Relaxed, and gives up its clone.
#[test]
fn an_arc_may_drop_its_value() {
    assert_holds(litmus(2, |(clones, reads): &(Clones<Plain>, AtomicU64), thread| {
        let cell = clones.take(thread);
        cell.read();
        reads.fetch_add(1, Relaxed);
        drop(cell);
        true
    }));
}

#[derive(Default)]
struct ClearedOnDrop(Plain);

impl Drop for ClearedOnDrop {
    fn drop(&mut self) {
        self.0.write(0);
    }
}

#[test]
fn the_destructor_of_a_value_in_an_arc_may_write_it() {
    assert_holds(litmus(2, |clones: &Clones<ClearedOnDrop>, thread| {
        clones.take(thread).0.read() == 0
    }));
}
