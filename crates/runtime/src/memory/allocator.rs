//! The global allocator of everything that is linked into a checked program.
#![allow(unsafe_code)]

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{self, NonNull};

use super::arena::{Arena, MAX_ALIGN, MIN_ORDER};
use crate::os;

/// Larger blocks get a mapping of their own.
const MAX_ORDER: u32 = 17;

static ARENA: Arena = Arena::new();

/// Takes a spin lock, so use it only inside the runtime, where no signal handler or fork can
/// come between.
pub struct Allocator;

#[inline]
pub(super) fn order(layout: Layout) -> Option<u32> {
    let order = layout
        .pad_to_align()
        .size()
        .next_power_of_two()
        .ilog2()
        .max(MIN_ORDER);
    (order <= MAX_ORDER && layout.align() <= MAX_ALIGN).then_some(order)
}

// SAFETY: a block is at least as large and as aligned as its layout, and has one owner at a time.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match order(layout) {
            Some(order) => ARENA.take_one(order).as_ptr(),
            None if layout.align() > os::PAGE => ptr::null_mut(),
            None => os::reserve(layout.size()).map_or(ptr::null_mut(), NonNull::as_ptr),
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise; a block from the arena is never null.
        unsafe {
            let block = self.alloc(layout);
            if order(layout).is_some() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `alloc` with the same layout, so by the same branch.
        unsafe {
            let block = NonNull::new_unchecked(block);
            match order(layout) {
                Some(order) => ARENA.give_one(order, block),
                None => os::unreserve(block, layout.size()),
            }
        }
    }
}
