//! What few programs ask of the allocator: limits, hooks, and `sanitizer/allocator_interface.h`.

use core::ffi::c_int;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use core::{mem, ptr};

use super::Block;
use crate::intercept::x86_64::optional_symbol;
use crate::intercept::{Call, intercept};
use crate::{current, fatal, options};

/// As many pairs of hooks as the header promises.
const PAIRS: usize = 5;

static ACTIVE: AtomicBool = AtomicBool::new(false);
static INSTALLED: AtomicUsize = AtomicUsize::new(0);
static ON_ALLOCATION: [AtomicUsize; PAIRS] = [const { AtomicUsize::new(0) }; PAIRS];
static ON_FREE: [AtomicUsize; PAIRS] = [const { AtomicUsize::new(0) }; PAIRS];
/// The bytes in use. They are counted only once the program has asked for them.
static IN_USE: AtomicUsize = AtomicUsize::new(0);
static COUNTING: AtomicBool = AtomicBool::new(false);

pub fn start() {
    let options = options::get();
    let has_hooks = allocation_hooks().chain(free_hooks()).next().is_some() || veto().is_some();
    let has_limits = options.max_allocation_size_mb != 0 || !options.allocator_may_return_null;
    ACTIVE.store(has_hooks || has_limits, Relaxed);
}

#[inline(always)]
pub fn are_active() -> bool {
    ACTIVE.load(Relaxed)
}

fn hooks(linked: Option<usize>, installed: &'static [AtomicUsize]) -> impl Iterator<Item = usize> {
    let installed = installed.iter().map(|hook| hook.load(Relaxed));
    linked
        .into_iter()
        .chain(installed.filter(|&hook| hook != 0))
}

fn allocation_hooks() -> impl Iterator<Item = usize> {
    hooks(optional_symbol!("__sanitizer_malloc_hook"), &ON_ALLOCATION)
}

fn free_hooks() -> impl Iterator<Item = usize> {
    hooks(optional_symbol!("__sanitizer_free_hook"), &ON_FREE)
}

fn veto() -> Option<usize> {
    optional_symbol!("__sanitizer_ignore_free_hook")
}

/// Runs `allocate` if the limit allows it, and then the hooks.
#[cold]
pub fn around_allocation(size: usize, allocate: &dyn Fn() -> Block) -> Block {
    let options = options::get();
    let limit = (options.max_allocation_size_mb as usize) << 20;
    let block = if limit != 0 && size > limit {
        // SAFETY: the location is the calling thread's own.
        unsafe { *libc::__errno_location() = libc::ENOMEM };
        ptr::null_mut()
    } else {
        allocate()
    };
    if block.is_null() && !options.allocator_may_return_null {
        fatal::refuse(format_args!(
            "an allocation of {size} bytes failed, and allocator_may_return_null is off"
        ));
    }
    if !block.is_null() && current::enter().is_some() {
        after_allocation(block, size);
    }
    block
}

/// To the hooks, the old block is freed and a new one made. After a failure that is the old one.
#[cold]
pub fn around_reallocation(
    call: Call,
    old: Block,
    size: usize,
    resize: &dyn Fn() -> Block,
) -> Block {
    before_free(call, old);
    let new = around_allocation(size, resize);
    if let Some(old_size) = size_of_block(call, old).filter(|_| new.is_null()) {
        after_allocation(old, old_size);
    }
    new
}

fn after_allocation(block: Block, size: usize) {
    IN_USE.fetch_add(size, Relaxed);
    for hook in allocation_hooks() {
        // SAFETY: the header gives this type.
        unsafe { mem::transmute::<usize, extern "C" fn(Block, usize)>(hook)(block, size) };
    }
}

/// Runs the hooks for a block that is about to go.
#[cold]
pub fn before_free(call: Call, block: Block) {
    if let Some(size) = size_of_block(call, block) {
        IN_USE.fetch_sub(size, Relaxed);
        for hook in free_hooks() {
            // SAFETY: the header gives this type.
            unsafe { mem::transmute::<usize, extern "C" fn(Block)>(hook)(block) };
        }
    }
}

/// Whether the program wants this free left undone.
#[cold]
pub fn vetoes_free(block: Block) -> bool {
    // SAFETY: the header gives this type.
    let ask = |hook| unsafe { mem::transmute::<usize, extern "C" fn(Block) -> c_int>(hook)(block) };
    !block.is_null() && current::enter().is_some() && veto().is_some_and(|hook| ask(hook) != 0)
}

fn size_of_block(call: Call, block: Block) -> Option<usize> {
    call.enter()?.block_size(block as usize)
}

fn totals() -> libc::mallinfo2 {
    // SAFETY: it has no precondition.
    current::allocating(|| unsafe { libc::mallinfo2() })
}

intercept! {
    |call, real|

    fn __sanitizer_install_malloc_and_free_hooks(on_allocation: usize, on_free: usize) -> c_int {
        let index = INSTALLED.load(Relaxed);
        if on_allocation == 0 || on_free == 0 || index == PAIRS {
            return 0;
        }
        ON_ALLOCATION[index].store(on_allocation, Relaxed);
        ON_FREE[index].store(on_free, Relaxed);
        INSTALLED.store(index + 1, Relaxed);
        ACTIVE.store(true, Relaxed);
        index as c_int + 1
    }

    fn __sanitizer_get_estimated_allocated_size(size: usize) -> usize {
        size
    }
    fn __sanitizer_get_ownership(block: Block) -> c_int {
        size_of_block(call, block).is_some().into()
    }
    fn __sanitizer_get_allocated_size(block: Block) -> usize {
        size_of_block(call, block).unwrap_or(0)
    }
    fn __sanitizer_get_allocated_size_fast(block: Block) -> usize {
        size_of_block(call, block).unwrap_or(0)
    }
    fn __sanitizer_get_allocated_begin(address: usize) -> usize {
        call.enter().and_then(|event| event.block_start(address)).unwrap_or(0)
    }

    /// Starts from libc's figure, which has its overhead in it, and is exact from there on.
    fn __sanitizer_get_current_allocated_bytes() -> usize {
        if !COUNTING.swap(true, Relaxed) {
            let totals = totals();
            IN_USE.store(totals.uordblks + totals.hblkhd, Relaxed);
            ACTIVE.store(true, Relaxed);
        }
        IN_USE.load(Relaxed)
    }
    fn __sanitizer_get_heap_size() -> usize {
        let totals = totals();
        totals.arena + totals.hblkhd
    }
    fn __sanitizer_get_free_bytes() -> usize {
        totals().fordblks
    }
    /// libc keeps no count of what it has given back.
    fn __sanitizer_get_unmapped_bytes() -> usize {
        0
    }
    fn __sanitizer_purge_allocator() {
        current::allocating(|| libc::malloc_trim(0));
    }
}
