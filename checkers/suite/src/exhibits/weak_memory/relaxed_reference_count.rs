//! A register built like a `Mutex<Arc<T>>`, whose reference count is decremented with Relaxed.
//!
//! The count is always right, so no version is freed twice or while a reference to it is left. But
//! dropping an object is a write, and nothing orders it after another thread's read.

#![expect(unsafe_code, reason = "the exhibit races on a freed version on purpose")]

use std::mem;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use linpoint_containers::framework::Block;
use linpoint_explore::sync::Mutex;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_explore::{Progress, Scenario};
use linpoint_history::Engine;
use linpoint_spec::RegisterOp::{Read, Write};
use linpoint_spec::Reply;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::exhibits::support::share;
use crate::{Checked, Entry};

type Model = linpoint_spec::Register<usize>;

pub(super) fn entry<const CORRECTED: bool>() -> Entry {
    let threads = vec![vec![Read], vec![Write(Some(21))]];
    // It is kept off real threads, where the data race would be undefined behaviour.
    Definition::new("relaxed-reference-count", Model::new(None), open::<CORRECTED>, None)
        .accepting(|op| matches!(op, Read | Write(_)))
        .without_settings()
        .with_only(vec![Scenario::new("a version is replaced while it is read", threads)])
        .claiming(Progress::Blocking)
        .exhibit(Engine::Rc11, "a reference is given up with Relaxed, and a drop is a write")
}

struct Version {
    value: Option<usize>,
    references: AtomicUsize,
}

/// Makes a version, and gives the one reference to it.
fn new_version(value: Option<usize>) -> Block<Version, Checked> {
    Block::new(Version { value, references: AtomicUsize::new(1) }, "version")
}

/// Gives up a reference, and frees the version if that was the last.
///
/// # Safety
///
/// The caller owns a reference, and does not use the version again.
unsafe fn release<const CORRECTED: bool>(version: Block<Version, Checked>) {
    // The fault: each decrement must be Release, and the last must also be Acquire.
    let decrement = if CORRECTED { AcqRel } else { Relaxed };
    if version.references.fetch_sub(1, decrement) == 1 {
        // SAFETY: no reference is left. Only the systematic engines run this, one thread at a
        // time, so the other threads' reads are really over.
        unsafe { version.free() };
    }
}

struct Register {
    /// It owns one reference.
    current: Mutex<Block<Version, Checked>>,
}

impl Register {
    fn read<const CORRECTED: bool>(&self) -> Option<usize> {
        let current = self.current.lock().expect("no call panics");
        let version = *current;
        // The lock orders this before the decrement by the write that replaces the version.
        version.references.fetch_add(1, Relaxed);
        drop(current);
        let value = version.value;
        // SAFETY: this gives up the reference that was added above.
        unsafe { release::<CORRECTED>(version) };
        value
    }

    fn write<const CORRECTED: bool>(&self, value: Option<usize>) {
        let new = new_version(value);
        let old = mem::replace(&mut *self.current.lock().expect("no call panics"), new);
        // SAFETY: the register's reference to the old version has passed to this call.
        unsafe { release::<CORRECTED>(old) };
    }
}

impl Drop for Register {
    fn drop(&mut self) {
        // The lock is poisoned if an engine stopped its holder, whose execution has failed anyway.
        if let Ok(current) = self.current.get_mut() {
            // SAFETY: no thread is left, so the register's reference is the last.
            unsafe { current.free() };
        }
    }
}

fn open<const CORRECTED: bool>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let register = Register { current: Mutex::new(new_version(None)) };
    share(opening, register, |register, _thread, op| match *op {
        Write(value) => Reply::done_after(|| register.write::<CORRECTED>(value)),
        _ => Reply::Item(register.read::<CORRECTED>()),
    })
}
