//! A global allocator for a process whose threads all allocate at a high rate, as tasks make them.
#![allow(unsafe_code)]

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::NonNull;

use super::allocator::{Allocator, order};
use super::arena::{Arena, ArenaCache};
use crate::bits::SPREAD;
use crate::lock::Mutex;

const STRIPE_BITS: u32 = 8;
/// Larger blocks are rare, and go to the plain [`Allocator`].
const MAX_ORDER: u32 = 10;

#[repr(align(128))]
struct Stripe(Mutex<Option<ArenaCache>>);

static ARENA: Arena = Arena::new();
static STRIPES: [Stripe; 1 << STRIPE_BITS] = [const { Stripe(Mutex::new(None)) }; _];

/// Threads seldom share a cache. The function gives a number that stands for the calling thread.
pub struct StripedAllocator(pub fn() -> usize);

impl StripedAllocator {
    #[inline]
    fn with_cache<R>(&self, step: impl FnOnce(&mut ArenaCache) -> R) -> R {
        let hash = (self.0() as u64).wrapping_mul(SPREAD) >> (u64::BITS - STRIPE_BITS);
        let mut cache = STRIPES[hash as usize].0.lock();
        step(cache.get_or_insert_with(|| ArenaCache::new(&ARENA)))
    }
}

// SAFETY: a block is at least as large and as aligned as its layout, and has one owner at a time.
unsafe impl GlobalAlloc for StripedAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match order(layout) {
            Some(order @ ..=MAX_ORDER) => self.with_cache(|cache| cache.take(order)).as_ptr(),
            // SAFETY: the caller's promise.
            _ => unsafe { Allocator.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise; a block from the arena is never null.
        unsafe {
            let Some(..=MAX_ORDER) = order(layout) else {
                return Allocator.alloc_zeroed(layout);
            };
            let block = self.alloc(layout);
            block.write_bytes(0, layout.size());
            block
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `alloc` with the same layout, so by the same branch.
        unsafe {
            match order(layout) {
                Some(order @ ..=MAX_ORDER) => {
                    self.with_cache(|cache| cache.give(order, NonNull::new_unchecked(block)));
                }
                _ => Allocator.dealloc(block, layout),
            }
        }
    }
}
