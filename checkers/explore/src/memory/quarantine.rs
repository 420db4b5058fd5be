//! Freed blocks stay allocated until their execution ends, so that a late access does no harm.

#![expect(unsafe_code, reason = "the checked allocator frees memory by hand")]

use std::alloc::Layout;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// The memory of a block whose value is dropped.
pub(crate) struct Quarantined {
    memory: NonNull<u8>,
    layout: Layout,
}

impl Quarantined {
    /// Takes over a block's memory.
    ///
    /// # Safety
    ///
    /// The global allocator gave `memory` for `layout`, whose size is not 0, and nobody else
    /// frees it.
    pub unsafe fn new(memory: NonNull<u8>, layout: Layout) -> Self {
        Self { memory, layout }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Gives the memory to the caller, who must free it.
    pub fn into_memory(self) -> NonNull<u8> {
        ManuallyDrop::new(self).memory
    }
}

impl Drop for Quarantined {
    fn drop(&mut self) {
        // SAFETY: the caller of `new` promised that this memory has this layout, and is ours.
        unsafe { std::alloc::dealloc(self.memory.as_ptr(), self.layout) };
    }
}
