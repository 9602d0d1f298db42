//! What Rust code takes for granted, for a library that may call no other.
#![allow(unsafe_code)]

use core::alloc::{GlobalAlloc, Layout};
use core::cell::UnsafeCell;

use crate::system;

const CHUNK: usize = 1 << 20;

/// Blocks whose size is a power of two, with a list of the free ones for each size.
struct Heap {
    free: [usize; usize::BITS as usize],
    /// What is left of the latest chunk.
    next: usize,
    end: usize,
}

struct Allocator(UnsafeCell<Heap>);

// SAFETY: only the holder of the engine's lock allocates.
unsafe impl Sync for Allocator {}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(UnsafeCell::new(Heap {
    free: [0; _],
    next: 0,
    end: 0,
}));

fn order(layout: Layout) -> usize {
    let size = layout.pad_to_align().size().max(size_of::<u128>());
    size.next_power_of_two().ilog2() as usize
}

// SAFETY: a block is aligned to its size or to a page, and has one owner at a time.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see `Sync`.
        let heap = unsafe { &mut *self.0.get() };
        let order = order(layout);
        let (size, mut block) = (1 << order, heap.free[order]);
        if block != 0 {
            // SAFETY: a free block starts with the address of the next.
            heap.free[order] = unsafe { *(block as *const usize) };
        } else if size >= CHUNK {
            block = system::map_data(size);
        } else {
            block = heap.next.next_multiple_of(size.min(system::PAGE));
            if block + size > heap.end {
                block = system::map_data(CHUNK);
                heap.end = block + CHUNK;
            }
            heap.next = block + size;
        }
        block as *mut u8
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: see `Sync`. The block is ours again, and holds a word.
        unsafe {
            let first = &mut (*self.0.get()).free[order(layout)];
            block.cast::<usize>().write(*first);
            *first = block as usize;
        }
    }
}

#[panic_handler]
fn panic(panic: &core::panic::PanicInfo) -> ! {
    const EX_SOFTWARE: usize = 70;
    let blame = "This is a fault in Deadheat, not a finding about your program.";
    let message = format_args!("deadheat: internal error in the translator: {panic}\n{blame}\n");
    system::end(message, EX_SOFTWARE)
}

core::arch::global_asm!(include_str!("freestanding.s"));
