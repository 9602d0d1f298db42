//! Allocators other than libc's. They pass blocks from thread to thread by means that we do not
//! see, so each call that gives or takes a block must be noted, and nothing that happens within.
//!
//! The exception is a `malloc` in the executable that was built with checks. We see all that it
//! does, so it stays plain code. Only the blocks that it gets from libc are noted.

use core::ffi::c_int;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_runtime::Thread;

use crate::current::{self, allocating, local};
use crate::heap::{self, Block, SMALLEST};
use crate::intercept::x86_64::optional_symbol;
use crate::intercept::{
    Call, Hook, Instruction, Invocation, hook_functions, hook_functions_if, with_cleanup,
};
use crate::loader::{Loaded, SystemCode, own_code};

/// The program's checked `malloc` stands between libc's and all its callers, libc included.
static HIDES_CALLERS: AtomicBool = AtomicBool::new(false);
/// The allocator's own accesses may have checks.
static MAY_BE_CHECKED: AtomicBool = AtomicBool::new(false);

static FUNCTIONS: [Hook; 9] = [
    Hook::new(
        &[
            "malloc",
            "valloc",
            "pvalloc",
            "mallocx",
            "tc_malloc",
            "tc_malloc_skip_new_handler",
        ],
        allocate::<0>,
    ),
    Hook::new(&["aligned_alloc", "memalign", "tc_memalign"], allocate::<1>),
    Hook::new(&["calloc", "tc_calloc"], allocate_array),
    Hook::new(&["posix_memalign", "tc_posix_memalign"], allocate_into),
    Hook::new(&["realloc", "rallocx", "tc_realloc"], reallocate),
    Hook::new(&["xallocx"], resize),
    Hook::new(&["free", "dallocx", "tc_free"], free::<0>),
    Hook::new(&["free_sized", "sdallocx", "tc_free_sized"], free::<1>),
    Hook::new(
        &["malloc_usable_size", "sallocx", "tc_malloc_size"],
        measure,
    ),
];

static OPERATORS: [Hook; 3] = [
    Hook::new(
        &[
            "_Znwm",
            "_ZnwmRKSt9nothrow_t",
            "_ZnwmSt11align_val_t",
            "_ZnwmSt11align_val_tRKSt9nothrow_t",
            "_Znam",
            "_ZnamRKSt9nothrow_t",
            "_ZnamSt11align_val_t",
            "_ZnamSt11align_val_tRKSt9nothrow_t",
        ],
        allocate::<0>,
    )
    .shown("operator new"),
    Hook::new(
        &[
            "_ZdlPv",
            "_ZdlPvRKSt9nothrow_t",
            "_ZdlPvSt11align_val_t",
            "_ZdlPvSt11align_val_tRKSt9nothrow_t",
            "_ZdaPv",
            "_ZdaPvRKSt9nothrow_t",
            "_ZdaPvSt11align_val_t",
            "_ZdaPvSt11align_val_tRKSt9nothrow_t",
        ],
        free::<0>,
    )
    .shown("operator delete"),
    Hook::new(
        &[
            "_ZdlPvm",
            "_ZdaPvm",
            "_ZdlPvmSt11align_val_t",
            "_ZdaPvmSt11align_val_t",
        ],
        free::<1>,
    )
    .shown("operator delete"),
];

/// For each new object, the executable first.
pub fn take_on(loaded: &Loaded) {
    let is_foreign = |code: &Range<usize>| !own_code().contains(&code.start);
    let Some(malloc) = loaded.object.function(b"malloc").filter(is_foreign) else {
        return;
    };
    let is_main = loaded.object.path().is_empty();
    if SystemCode::contains(malloc.start) {
        if HIDES_CALLERS.load(Relaxed) {
            hook_functions(loaded, &[&FUNCTIONS]);
        }
    } else if is_main && has_checks(&malloc) {
        HIDES_CALLERS.store(true, Relaxed);
    } else {
        MAY_BE_CHECKED.fetch_or(loaded.object.is_checked(), Relaxed);
        let is_wanted = |code: &Range<usize>| !(is_main && has_checks(code));
        hook_functions_if(loaded, &[&FUNCTIONS, &OPERATORS], is_wanted);
    }
}

fn has_checks(function: &Range<usize>) -> bool {
    let entries = [
        optional_symbol!("__tsan_func_entry"),
        optional_symbol!("__deadheat_signature"),
    ];
    // SAFETY: it is code of a loaded object.
    let mut instructions = unsafe { Instruction::sweep(function.clone()) }.flatten();
    instructions.any(|it| it.uses_gs || it.target().is_some_and(|to| entries.contains(&Some(to))))
}

/// Runs the allocator's function.
unsafe fn unseen(invocation: Invocation) -> usize {
    let ignoring = |step: fn(&mut Thread)| {
        if MAY_BE_CHECKED.load(Relaxed) {
            current::note(step);
        }
    };
    let is_nested = local().allocating.get();
    ignoring(Thread::begin_ignoring);
    let leave = || {
        local().allocating.set(is_nested);
        ignoring(Thread::end_ignoring);
    };
    // SAFETY: the caller's contract. `operator new` may throw.
    let result = allocating(|| with_cleanup(|| unsafe { invocation.proceed() }, leave));
    leave();
    result
}

/// The call to note. An allocator's calls to itself, and those of our stand-ins, are noted already.
fn outermost(call: Call) -> Option<Call> {
    (!local().allocating.get()).then_some(call)
}

fn allocated(call: Call, block: usize, size: usize) -> usize {
    match outermost(call).filter(|_| block != 0) {
        Some(call) if HIDES_CALLERS.load(Relaxed) => {
            call.note(|event| event.allocate_unchecked(call.site, block, size));
        }
        Some(call) => _ = heap::allocated(call, block as Block, size),
        None => {}
    }
    block
}

fn freeing(call: Call, block: usize) -> Option<usize> {
    match HIDES_CALLERS.load(Relaxed) {
        true => call.enter()?.free_unchecked(block),
        false => heap::freeing(outermost(call)?, block as Block),
    }
}

/// Raises the size in argument `index` to that of the smallest block, and gives what it was.
fn pad(invocation: &mut Invocation, index: usize) -> usize {
    let size = invocation.arguments[index];
    invocation.arguments[index] = size.max(SMALLEST);
    size
}

unsafe fn allocate<const SIZE: usize>(mut invocation: Invocation) -> usize {
    let size = pad(&mut invocation, SIZE);
    // SAFETY: it is the program's call, for no less.
    allocated(invocation.call, unsafe { unseen(invocation) }, size)
}

unsafe fn allocate_array(mut invocation: Invocation) -> usize {
    let [count, size, ..] = &mut invocation.arguments;
    (*count, *size) = (1, count.saturating_mul(*size));
    // SAFETY: it is the program's call, for as much.
    unsafe { allocate::<1>(invocation) }
}

unsafe fn allocate_into(mut invocation: Invocation) -> usize {
    let size = pad(&mut invocation, 2);
    // SAFETY: it is the program's call, which on success leaves the block where its first argument says.
    unsafe {
        let error = unseen(invocation);
        if error as c_int == 0 {
            allocated(
                invocation.call,
                *(invocation.arguments[0] as *const usize),
                size,
            );
        }
        error
    }
}

unsafe fn reallocate(mut invocation: Invocation) -> usize {
    let (call, [old, size, ..]) = (invocation.call, invocation.arguments);
    let frees = size == 0 && old != 0;
    if !frees {
        pad(&mut invocation, 1);
    }
    let old_size = freeing(call, old);
    // SAFETY: it is the program's call, for no less.
    let new = unsafe { unseen(invocation) };
    if let Some(old_size) = old_size.filter(|_| new == 0 && !frees) {
        allocated(call, old, old_size);
    }
    allocated(call, new, size)
}

/// Gives the block's new size, and never moves it.
unsafe fn resize(mut invocation: Invocation) -> usize {
    let (call, block) = (invocation.call, invocation.arguments[0]);
    pad(&mut invocation, 1);
    freeing(call, block);
    // SAFETY: it is the program's call, for no less.
    let size = unsafe { unseen(invocation) };
    allocated(call, block, size);
    size
}

/// `SIZE` is the index of the argument that has the size, or 0 if none has.
unsafe fn free<const SIZE: usize>(mut invocation: Invocation) -> usize {
    if SIZE != 0 {
        pad(&mut invocation, SIZE);
    }
    freeing(invocation.call, invocation.arguments[0]);
    // SAFETY: it is the program's call, with the size that the allocator was asked for.
    unsafe { unseen(invocation) }
}

/// Promises no more than was asked for, as our `malloc_usable_size` does.
unsafe fn measure(invocation: Invocation) -> usize {
    let known =
        (invocation.call.enter()).and_then(|event| event.block_size(invocation.arguments[0]));
    // SAFETY: it is the program's call.
    known.unwrap_or_else(|| unsafe { unseen(invocation) })
}
