//! What we keep for each OS thread. Stable Rust has no thread-local statics without `std`.

use alloc::sync::Arc;
use core::arch::{asm, global_asm};
use core::cell::Cell;
use core::ffi::c_int;
use core::ops::Range;
use core::sync::atomic::AtomicU64;

use deadheat_runtime::{Entered, Mutex};

use crate::arch::Calls;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Phase {
    /// We have not met this thread.
    Unknown = 0,
    /// It is being installed or removed, and its signals must wait.
    Changing,
    Live,
    Finished,
}

/// A stack that threads switch to and from.
#[derive(Default)]
pub struct Stack {
    /// Empty for that of a fiber that switches by its own means.
    pub(super) range: Range<usize>,
    /// As the last thread left them. `None` until one has been there.
    pub(super) calls: Mutex<Option<Calls>>,
}

/// Starts as zeros.
#[repr(C)]
pub struct Local {
    pub phase: Cell<Phase>,
    /// The thread is in libc's allocator.
    pub allocating: Cell<bool>,
    /// The address of the program's latest atomic operation, whose faults are not ours.
    pub atomic: Cell<usize>,
    /// The thread, between our two handlers for a fork.
    pub forking: Cell<Option<Entered>>,
    /// Signals that we have blocked until the thread leaves the runtime.
    pub deferred: AtomicU64,
    /// The mutex of the `g_cond_wait` that the thread is in.
    pub glib_wait: Cell<usize>,
    /// The innermost cleanup that unwinding must run.
    pub cleanup: Cell<*const ()>,
    /// The stack that the thread is on, once it has switched.
    pub(super) stack: Cell<Option<Arc<Stack>>>,
    /// The start of its own, likewise.
    pub(super) own_stack: Cell<usize>,
    /// One more than its own number, once it has run a fiber.
    pub(super) home: Cell<u32>,
    /// The control word, the routine and the caller of a `pthread_once` that is about to run.
    pub once: Cell<(usize, Option<unsafe extern "C" fn()>, usize)>,
    /// What `gettid` gave, once it has been asked.
    pub system_id: Cell<u32>,
    /// What the thread is listed as waiting for.
    pub waiting: Cell<usize>,
    /// The signal whose handler may be running, and the one that the thread is sending.
    pub handling: Cell<c_int>,
    pub sending: Cell<c_int>,
    /// Room for what the OpenMP module keeps.
    pub openmp: [Cell<usize>; 6],
}

// An `Entered` is a reference, so with no room for a tag, `None` can only be zero.
const _: () = assert!(size_of::<Option<Entered>>() == size_of::<usize>());

global_asm!(
    ".pushsection .tbss.deadheat_local,\"awT\",@nobits",
    ".p2align 3",
    ".globl __deadheat_local",
    ".hidden __deadheat_local",
    "__deadheat_local: .zero {size}",
    ".popsection",
    size = const size_of::<Local>(),
);

/// The reference cannot leave the thread, since [`Local`] is not `Sync`.
#[inline]
pub fn local() -> &'static Local {
    let address: *const Local;
    // SAFETY: this is the initial-exec access to the variable above, and zeros are a valid value.
    unsafe {
        asm!(
            "mov {address}, fs:[0]",
            "add {address}, [rip + __deadheat_local@GOTTPOFF]",
            address = out(reg) address,
            options(pure, nomem, nostack),
        );
        &*address
    }
}

pub fn keeping_errno<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: the location is the calling thread's own.
    unsafe {
        let errno = libc::__errno_location();
        let saved = *errno;
        let result = work();
        *errno = saved;
        result
    }
}
