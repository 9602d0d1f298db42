//! The `malloc` family.

use core::ffi::{c_int, c_void};
use core::{mem, ptr};

use crate::current::allocating;
use crate::intercept::x86_64::replacement;
use crate::intercept::{Call, Real, intercept};
use crate::loader::SystemCode;

pub type Block = *mut c_void;

/// The detector tells blocks apart only if they start this far from each other.
const SMALLEST: usize = 16;

static MALLOC: Real<unsafe extern "C" fn(usize) -> Block> = Real::new("malloc");
static FREE: Real<unsafe extern "C" fn(Block)> = Real::new("free");
static REALLOC: Real<unsafe extern "C" fn(Block, usize) -> Block> = Real::new("realloc");
static MEMALIGN: Real<unsafe extern "C" fn(usize, usize) -> Block> = Real::new("aligned_alloc");

#[inline]
fn allocated(call: Call, block: Block, size: usize) -> Block {
    if !block.is_null() {
        call.note(|event| {
            if SystemCode::contains(call.site.address) {
                event.allocate_unchecked(call.site, block as usize, size);
            } else {
                event.allocate(call.site, block as usize, size);
            }
        });
    }
    block
}

/// Gives the size of the block, if we know it.
#[inline]
fn freeing(call: Call, block: Block) -> Option<usize> {
    if block.is_null() {
        return None;
    }
    let mut event = call.enter()?;
    if SystemCode::contains(call.site.address) {
        event.free_unchecked(block as usize)
    } else {
        event.free(call.site, block as usize)
    }
}

/// What the program's `malloc` does, on behalf of `call`.
#[inline]
pub fn allocate(call: Call, size: usize) -> Block {
    let own = replacement!("malloc");
    // SAFETY: either is a `malloc`, which takes any size.
    unsafe {
        match own {
            Some(own) => mem::transmute::<usize, extern "C" fn(usize) -> Block>(own)(size),
            None => allocated(call, allocating(|| MALLOC.get()(size.max(SMALLEST))), size),
        }
    }
}

/// What the program's `aligned_alloc` does, on behalf of `call`. `alignment` is a power of two.
pub fn allocate_aligned(call: Call, alignment: usize, size: usize) -> Block {
    let Some(padded) = size.max(SMALLEST).checked_next_multiple_of(alignment) else {
        return ptr::null_mut();
    };
    let own = replacement!("aligned_alloc");
    // SAFETY: either is an `aligned_alloc`, and the size is a multiple of the alignment.
    unsafe {
        match own {
            Some(_) => libc::aligned_alloc(alignment, padded),
            None => allocated(call, allocating(|| MEMALIGN.get()(alignment, padded)), size),
        }
    }
}

/// What the program's `free` does, on behalf of `call`.
///
/// # Safety
/// As for `free`.
#[inline]
pub unsafe fn deallocate(call: Call, block: Block) {
    let own = replacement!("free");
    // SAFETY: the caller's contract.
    unsafe {
        match own {
            Some(own) => mem::transmute::<usize, unsafe extern "C" fn(Block)>(own)(block),
            None => {
                freeing(call, block);
                allocating(|| FREE.get()(block));
            }
        }
    }
}

/// A block that stays in place counts as freed and made anew, since the next call may move it.
unsafe fn reallocate(call: Call, old: Block, size: usize) -> Block {
    let old_size = freeing(call, old);
    let frees = size == 0 && !old.is_null();
    // SAFETY: the caller keeps the contract of `realloc`.
    let new =
        allocating(|| unsafe { REALLOC.get()(old, if frees { 0 } else { size.max(SMALLEST) }) });
    if let Some(old_size) = old_size.filter(|_| new.is_null() && !frees) {
        allocated(call, old, old_size);
    }
    allocated(call, new, size)
}

intercept! {
    |call, real|

    fn malloc(size: usize) -> Block {
        allocated(call, allocating(|| real(size.max(SMALLEST))), size)
    }
    fn calloc(count: usize, size: usize) -> Block {
        match count.saturating_mul(size) {
            total @ ..SMALLEST => allocated(call, allocating(|| real(1, SMALLEST)), total),
            total => allocated(call, allocating(|| real(count, size)), total),
        }
    }
    fn free(block: Block) {
        freeing(call, block);
        allocating(|| real(block));
    }
    fn realloc(block: Block, size: usize) -> Block {
        reallocate(call, block, size)
    }
    fn reallocarray(block: Block, count: usize, size: usize) -> Block {
        match count.checked_mul(size) {
            Some(total) if replacement!("realloc").is_none() => reallocate(call, block, total),
            _ => real(block, count, size),
        }
    }

    fn aligned_alloc(alignment: usize, size: usize) -> Block {
        allocated(call, allocating(|| real(alignment, size.max(SMALLEST))), size)
    }
    fn memalign(alignment: usize, size: usize) -> Block {
        allocated(call, allocating(|| real(alignment, size.max(SMALLEST))), size)
    }
    fn posix_memalign(block: *mut Block, alignment: usize, size: usize) -> c_int {
        let error = allocating(|| real(block, alignment, size.max(SMALLEST)));
        if error == 0 {
            allocated(call, *block, size);
            call.note(|event| event.write(block, 1));
        }
        error
    }
    fn valloc(size: usize) -> Block {
        allocated(call, allocating(|| real(size.max(SMALLEST))), size)
    }
    fn pvalloc(size: usize) -> Block {
        allocated(call, allocating(|| real(size.max(SMALLEST))), super::mappings::whole_pages(size.max(1)))
    }

    /// Promises no more than was asked for, since the bytes beyond keep an older block's history.
    fn malloc_usable_size(block: Block) -> usize {
        let known = call.enter().and_then(|event| event.block_size(block as usize));
        known.unwrap_or_else(|| real(block))
    }
}
