//! The `malloc` family.

use core::ffi::c_int;
use core::{mem, ptr};

use deadheat_runtime::Detector;

use super::mappings::whole_pages;
use super::{Block, extras, freed};
use crate::current::{allocating, process};
use crate::intercept::x86_64::replacement;
use crate::intercept::{Call, Real, intercept};
use crate::loader::SystemCode;
use crate::misuse::{handlers, objects};

/// The detector tells blocks apart only if they start this far from each other.
pub const SMALLEST: usize = 16;

static MALLOC: Real<unsafe extern "C" fn(usize) -> Block> = Real::new("malloc");
static FREE: Real<unsafe extern "C" fn(Block)> = Real::new("free");
static REALLOC: Real<unsafe extern "C" fn(Block, usize) -> Block> = Real::new("realloc");
static MEMALIGN: Real<unsafe extern "C" fn(usize, usize) -> Block> = Real::new("aligned_alloc");

/// Runs `real`, which is asked for at least `size` bytes, and notes its block.
#[inline(always)]
fn obtain(call: Call, size: usize, real: impl Fn() -> Block) -> Block {
    let allocate = || allocated(call, allocating(&real), size);
    if extras::are_active() {
        return extras::around_allocation(size, &allocate);
    }
    allocate()
}

#[inline]
pub fn allocated(call: Call, block: Block, size: usize) -> Block {
    if !block.is_null() {
        match call.enter() {
            Some(mut event) => {
                handlers::check_unsafe_call(&mut event, call);
                if SystemCode::contains(call.site.address) {
                    event.allocate_unchecked(call.site, block as usize, size);
                } else {
                    event.allocate(call.site, block as usize, size);
                }
            }
            None => stray(|detector| detector.note_stray_allocation(block as usize, size)),
        }
    }
    block
}

/// For a thread that is starting, ending or in a hook for reports.
#[cold]
fn stray(note: impl FnOnce(&Detector)) {
    if let Some(detector) = process::detector() {
        note(detector);
    }
}

/// Gives the size of the block, if we know it.
#[inline]
pub fn freeing(call: Call, block: Block) -> Option<usize> {
    if block.is_null() {
        return None;
    }
    let Some(mut event) = call.enter() else {
        stray(|detector| detector.note_stray_free(block as usize));
        return None;
    };
    handlers::check_unsafe_call(&mut event, call);
    let start = block as usize;
    let size = if SystemCode::contains(call.site.address) {
        event.free_unchecked(start)?
    } else {
        freed::free(call, &mut event, start)?
    };
    objects::freeing(event.entered(), call, start..start + size);
    Some(size)
}

/// # Safety
/// As for `free`.
#[inline(always)]
unsafe fn give_back(call: Call, block: Block) {
    if extras::are_active() {
        if extras::vetoes_free(block) {
            return;
        }
        extras::before_free(call, block);
    }
    freeing(call, block);
    // SAFETY: the caller's contract.
    allocating(|| unsafe { FREE.get()(block) });
}

/// What the program's `malloc` does, on behalf of `call`.
#[inline]
pub fn allocate(call: Call, size: usize) -> Block {
    let own = replacement!("malloc");
    // SAFETY: either is a `malloc`, which takes any size.
    unsafe {
        match own {
            Some(own) => mem::transmute::<usize, extern "C" fn(usize) -> Block>(own)(size),
            None => obtain(call, size, || MALLOC.get()(size.max(SMALLEST))),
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
            None => obtain(call, size, || MEMALIGN.get()(alignment, padded)),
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
            None => give_back(call, block),
        }
    }
}

/// A block that stays in place counts as freed and made anew, since the next call may move it.
unsafe fn reallocate(call: Call, old: Block, size: usize) -> Block {
    if size == 0 && !old.is_null() {
        if extras::are_active() {
            extras::before_free(call, old);
        }
        freeing(call, old);
        // SAFETY: the caller keeps the contract of `realloc`.
        return allocated(call, allocating(|| unsafe { REALLOC.get()(old, 0) }), 0);
    }
    let resize = || {
        let old_size = freeing(call, old);
        // SAFETY: as above.
        let new = allocating(|| unsafe { REALLOC.get()(old, size.max(SMALLEST)) });
        if let Some(old_size) = old_size.filter(|_| new.is_null()) {
            allocated(call, old, old_size);
        }
        allocated(call, new, size)
    };
    if extras::are_active() {
        return extras::around_reallocation(call, old, size, &resize);
    }
    resize()
}

intercept! {
    |call, real|

    fn malloc(size: usize) -> Block {
        obtain(call, size, || real(size.max(SMALLEST)))
    }
    fn calloc(count: usize, size: usize) -> Block {
        let total = count.saturating_mul(size);
        obtain(call, total, || real(1, total.max(SMALLEST)))
    }
    fn free(block: Block) {
        give_back(call, block);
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
        obtain(call, size, || real(alignment, size.max(SMALLEST)))
    }
    fn memalign(alignment: usize, size: usize) -> Block {
        obtain(call, size, || real(alignment, size.max(SMALLEST)))
    }
    fn posix_memalign(place: *mut Block, alignment: usize, size: usize) -> c_int {
        if !alignment.is_power_of_two() || alignment < size_of::<Block>() {
            return libc::EINVAL;
        }
        let block = obtain(call, size, || {
            let mut block = ptr::null_mut();
            real(&mut block, alignment, size.max(SMALLEST));
            block
        });
        if block.is_null() {
            return libc::ENOMEM;
        }
        *place = block;
        call.after(0, |event| event.write(place, 1))
    }
    fn valloc(size: usize) -> Block {
        obtain(call, size, || real(size.max(SMALLEST)))
    }
    fn pvalloc(size: usize) -> Block {
        obtain(call, whole_pages(size.max(1)), || real(size.max(SMALLEST)))
    }

    /// Promises no more than was asked for, since the bytes beyond keep an older block's history.
    fn malloc_usable_size(block: Block) -> usize {
        let known = call.enter().and_then(|event| event.block_size(block as usize));
        known.unwrap_or_else(|| real(block))
    }
}
