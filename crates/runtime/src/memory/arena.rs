//! Blocks whose sizes are powers of two, with a cache for each thread.
#![allow(unsafe_code)]

use core::ptr::NonNull;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::table::{NoAddressSpace, or_die};
use crate::lock::Mutex;
use crate::os;

/// A block of order `n` has `2^n` bytes, and is aligned to its size or to [`MAX_ALIGN`].
const ORDERS: usize = 32;
pub(crate) const MIN_ORDER: u32 = 4;
pub(crate) const MAX_ALIGN: usize = 128;
/// What a cache takes from the arena or gives back at a time. It keeps less than two of each order.
const BATCH_BYTES: usize = 16 << 10;
const MAX_CHUNK: usize = 32 << 20;

type Link = Option<NonNull<FreeBlock>>;

struct FreeBlock {
    next: Link,
    /// Set only in the first block of a batch that the arena holds.
    next_batch: Link,
}

struct ChunkHeader {
    previous: Option<NonNull<ChunkHeader>>,
    length: usize,
}

/// The unused end of a chunk or of a batch.
#[derive(Default)]
struct Fresh {
    next: usize,
    end: usize,
}

impl Fresh {
    #[inline]
    fn take(&mut self, size: usize) -> Option<NonNull<u8>> {
        let align = size.min(MAX_ALIGN);
        let start = (self.next + align - 1) & !(align - 1);
        if start + size > self.end {
            return None;
        }
        self.next = start + size;
        NonNull::new(start as *mut u8)
    }
}

struct Stock {
    batches: [Link; ORDERS],
    fresh: Fresh,
    last_chunk: Option<NonNull<ChunkHeader>>,
    reserved: usize,
}

// SAFETY: the pointers lead to memory that the stock owns.
unsafe impl Send for Stock {}

pub(crate) struct Arena {
    stock: Mutex<Stock>,
    /// A bit for each order of which a cache has left a batch in stock.
    stocked: AtomicU32,
}

impl Stock {
    const EMPTY: Self = Self {
        batches: [None; ORDERS],
        fresh: Fresh { next: 0, end: 0 },
        last_chunk: None,
        reserved: 0,
    };

    fn pop_batch(&mut self, order: u32) -> Link {
        let batch = self.batches[order as usize]?;
        // SAFETY: blocks in the stock are free, and `push_batch` wrote this field.
        self.batches[order as usize] = unsafe { batch.as_ref().next_batch };
        Some(batch)
    }

    /// # Safety
    /// `batch` is a list of free blocks of this order and this arena.
    unsafe fn push_batch(&mut self, order: u32, batch: NonNull<FreeBlock>) {
        // SAFETY: the caller's promise.
        unsafe { (*batch.as_ptr()).next_batch = self.batches[order as usize].replace(batch) };
    }

    fn take_fresh(&mut self, size: usize) -> NonNull<u8> {
        loop {
            match self.fresh.take(size) {
                Some(block) => return block,
                None => self.add_chunk(size),
            }
        }
    }

    fn add_chunk(&mut self, at_least: usize) {
        let length = (self.reserved * 2)
            .clamp(os::HUGE_PAGE, MAX_CHUNK)
            .max(at_least * 2);
        let start = or_die(os::reserve(length).ok_or(NoAddressSpace));
        // An arena fills densely, so huge pages waste little once it has outgrown one chunk.
        if self.reserved > 0 {
            os::prefer_huge_pages(start, length);
        }
        // SAFETY: the mapping is new, aligned and large enough.
        unsafe {
            start.cast().write(ChunkHeader {
                previous: self.last_chunk,
                length,
            })
        };
        self.last_chunk = Some(start.cast());
        self.reserved += length;
        let start = start.as_ptr() as usize;
        self.fresh = Fresh {
            next: start + size_of::<ChunkHeader>(),
            end: start + length,
        };
    }
}

impl Arena {
    pub const fn new() -> Self {
        Self {
            stock: Mutex::new(Stock::EMPTY),
            stocked: AtomicU32::new(0),
        }
    }

    pub fn reserved_bytes(&self) -> usize {
        self.stock.lock().reserved
    }

    fn take_batch(&self, order: u32) -> Link {
        let mut stock = self.stock.lock();
        let batch = stock.pop_batch(order);
        if stock.batches[order as usize].is_none() {
            self.stocked.fetch_and(!(1 << order), Relaxed);
        }
        batch
    }

    /// For an arena that is used without caches, so that each batch is a single block.
    pub fn take_one(&self, order: u32) -> NonNull<u8> {
        let mut stock = self.stock.lock();
        stock
            .pop_batch(order)
            .map_or_else(|| stock.take_fresh(1 << order), NonNull::cast)
    }

    /// # Safety
    /// `block` came from [`Self::take_one`] with this order, and is no longer used.
    pub unsafe fn give_one(&self, order: u32, block: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe { self.stock.lock().push_batch(order, block.cast()) }
    }

    /// Frees every block at once.
    ///
    /// # Safety
    /// No block, and no cache of this arena, may be used again.
    pub unsafe fn discard_all(&self) {
        let mut chunk = core::mem::replace(&mut *self.stock.lock(), Stock::EMPTY).last_chunk;
        while let Some(start) = chunk {
            // SAFETY: each chunk is a mapping that begins with its header.
            unsafe {
                let header = start.read();
                os::unreserve(start.cast(), header.length);
                chunk = header.previous;
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct FreeList {
    first: Link,
    bytes: usize,
    /// A whole batch, so that a thread at the edge of one does not go to the arena each time.
    spare: Link,
}

/// One thread's share of an arena.
pub(crate) struct ArenaCache {
    arena: &'static Arena,
    free: [FreeList; ORDERS],
    fresh: Fresh,
}

// SAFETY: the pointers lead to free blocks that the cache owns.
unsafe impl Send for ArenaCache {}

impl ArenaCache {
    pub fn new(arena: &'static Arena) -> Self {
        Self {
            arena,
            free: Default::default(),
            fresh: Fresh::default(),
        }
    }

    /// The block's contents are arbitrary.
    #[inline]
    pub fn take(&mut self, order: u32) -> NonNull<u8> {
        let list = &mut self.free[order as usize % ORDERS];
        if let Some(block) = list.first {
            // SAFETY: blocks on the list are free, and `give` wrote this field.
            list.first = unsafe { block.as_ref().next };
            list.bytes -= 1 << order;
            return block.cast();
        }
        // All orders share the fresh room, so one that has free blocks must leave it to the others.
        let has_none = list.spare.is_none() && self.arena.stocked.load(Relaxed) & 1 << order == 0;
        let fresh = has_none.then(|| self.fresh.take(1 << order));
        fresh.flatten().unwrap_or_else(|| self.refill(order))
    }

    #[cold]
    fn refill(&mut self, order: u32) -> NonNull<u8> {
        let (list, arena) = (&mut self.free[order as usize], self.arena);
        if let Some(batch) = list.spare.take().or_else(|| arena.take_batch(order)) {
            (list.first, list.bytes) = (Some(batch), BATCH_BYTES.max(1 << order));
        } else if let Some(block) = self.fresh.take(1 << order) {
            return block;
        } else if 1 << order >= BATCH_BYTES {
            return arena.stock.lock().take_fresh(1 << order);
        } else {
            let next = arena.stock.lock().take_fresh(BATCH_BYTES).as_ptr() as usize;
            self.fresh = Fresh {
                next,
                end: next + BATCH_BYTES,
            };
        }
        self.take(order)
    }

    /// # Safety
    /// `block` came from a cache of the same arena with this order, and is no longer used.
    #[inline]
    pub unsafe fn give(&mut self, order: u32, block: NonNull<u8>) {
        let list = &mut self.free[order as usize % ORDERS];
        let block = block.cast::<FreeBlock>();
        // SAFETY: the caller's promise.
        unsafe { (*block.as_ptr()).next = list.first.replace(block) };
        list.bytes += 1 << order;
        if list.bytes >= BATCH_BYTES {
            self.close_batch(order);
        }
    }

    #[cold]
    fn close_batch(&mut self, order: u32) {
        let list = &mut self.free[order as usize];
        let mut batch = list.first.take();
        list.bytes = 0;
        if 1 << order < BATCH_BYTES {
            core::mem::swap(&mut batch, &mut list.spare);
        }
        if let Some(batch) = batch {
            let mut stock = self.arena.stock.lock();
            // SAFETY: it is a list of free blocks that we have just given up.
            unsafe { stock.push_batch(order, batch) };
            self.arena.stocked.fetch_or(1 << order, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;
    use core::iter;

    use super::{Arena, ArenaCache, BATCH_BYTES, os};

    #[test]
    fn threads_that_free_each_others_blocks_need_no_more_memory() {
        const BUSY: u32 = 8;
        const RARE: u32 = 4;
        static ARENA: Arena = Arena::new();
        let [mut maker, mut user] = [(); 2].map(|()| ArenaCache::new(&ARENA));
        for _ in 0..4000 {
            let orders = iter::repeat_n(BUSY, BATCH_BYTES >> BUSY).chain([RARE]);
            let blocks: Vec<_> = orders.map(|order| (order, maker.take(order))).collect();
            for (order, block) in blocks {
                // SAFETY: it was just taken.
                unsafe { user.give(order, block) };
            }
        }
        assert_eq!(ARENA.reserved_bytes(), os::HUGE_PAGE);
    }
}
