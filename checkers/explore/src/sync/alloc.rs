//! The checked allocator. It finds use after free, double free and leaks in every execution.
//!
//! A freed block stays allocated until its execution ends, so addresses are not reused, unless the
//! setting [`REUSE_ADDRESSES`] asks for the opposite.

use std::alloc::Layout;
use std::panic::Location;
use std::ptr::NonNull;

use crate::runtime::memory::{self, Freeing};
use crate::runtime::try_with;

/// The setting that, if it is not 0, makes an allocation take the address that was freed last.
/// That provokes ABA.
pub const REUSE_ADDRESSES: &str = "reuse_addresses";

/// The memory of a block whose value is dropped.
pub(crate) struct Quarantined {
    memory: NonNull<u8>,
    layout: Layout,
}

impl Quarantined {
    pub fn layout(&self) -> Layout {
        self.layout
    }
}

impl Drop for Quarantined {
    fn drop(&mut self) {
        // SAFETY: `free` made this from a `Box` of that layout, which is not empty.
        unsafe { std::alloc::dealloc(self.memory.as_ptr(), self.layout) };
    }
}

/// Moves a value into a new block. The kind, such as "node", names it in traces.
#[track_caller]
pub fn allocate<T>(value: T, kind: &'static str) -> NonNull<T> {
    let block = match try_with(|execution| execution.recycle(Layout::new::<T>())).flatten() {
        Some(recycled) => {
            let block = std::mem::ManuallyDrop::new(recycled).memory.cast();
            // SAFETY: the memory has the layout of a `T`, holds no value, and is ours now.
            unsafe { block.write(value) };
            block
        }
        None => NonNull::from(Box::leak(Box::new(value))),
    };
    if size_of::<T>() > 0 {
        memory::allocated(block.addr().get(), size_of::<T>(), kind, Location::caller());
    }
    block
}

/// Makes a block of a box, such as a boxed slice. It never gets an address that was freed before.
#[track_caller]
pub fn adopt<T: ?Sized>(value: Box<T>, kind: &'static str) -> NonNull<T> {
    let (size, block) = (size_of_val(&*value), NonNull::from(Box::leak(value)));
    if size > 0 {
        memory::allocated(block.addr().get(), size, kind, Location::caller());
    }
    block
}

/// Drops a block's value and frees it.
///
/// # Safety
///
/// The block came from [`allocate`] or [`adopt`] with the same `T`. Outside shuttle and loom, it is not used
/// again; under them, that is checked.
#[track_caller]
pub unsafe fn free<T: ?Sized>(block: NonNull<T>) {
    match memory::freeing(block.addr().get(), Location::caller()) {
        // SAFETY: `allocate` made the block as a `Box` does, and the caller gives it up.
        Freeing::Unchecked => drop(unsafe { Box::from_raw(block.as_ptr()) }),
        Freeing::Quarantine => {
            // SAFETY: the execution knows the block, and has not seen it freed before.
            let layout = unsafe { (Layout::for_value(block.as_ref()), block.drop_in_place()).0 };
            try_with(|execution| {
                execution.quarantine(Quarantined { memory: block.cast(), layout })
            });
        }
        Freeing::Refused => {}
    }
}

/// Says that a block's contents are about to be read. It is a violation if the block is freed or
/// pooled, or under loom if its allocation does not happen before this.
#[inline]
#[track_caller]
pub fn touch<T>(block: NonNull<T>) {
    memory::touched(block.addr().get(), Location::caller());
}

/// Says that a block enters a pool, where it must not be touched, or that it leaves one.
pub fn set_pooled<T>(block: NonNull<T>, pooled: bool) {
    memory::set_pooled(block.addr().get(), pooled);
}
