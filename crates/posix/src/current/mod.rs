//! The calling thread, and its way into the runtime.
#![allow(unsafe_code)]

mod channel;
pub mod fibers;
pub mod lifetime;
mod local;
pub mod process;
pub mod registry;
pub mod stacks;
pub mod system_ids;

use core::ffi::c_int;
use core::sync::atomic::{Ordering, compiler_fence};

use deadheat_runtime::{Entered, Thread};

pub use channel::{Channel, LIBC_REQUESTS, THREAD_ENDS};
pub use local::{Phase, keeping_errno, local};

use crate::arch;

/// `None` inside the runtime, before start-up and once the thread has finished. A thread that
/// libc started is adopted here.
#[inline]
pub fn enter() -> Option<Entered> {
    arch::current().or_else(lifetime::adopt_stranger)?.enter()
}

#[inline]
pub fn note(event: impl FnOnce(&mut Thread)) {
    if let Some(mut thread) = enter() {
        event(&mut thread);
    }
}

/// Checks the accesses that the thread has logged, before it waits for who knows how long.
#[inline]
pub fn flush() {
    note(Thread::flush);
}

/// Calls libc's allocator with signals held back. A handler might wait for a `fork` in another
/// thread, which in turn waits for the allocator's lock.
#[inline(always)]
pub fn allocating<R>(work: impl FnOnce() -> R) -> R {
    let local = local();
    let nested = local.allocating.replace(true);
    let result = work();
    local.allocating.set(nested);
    compiler_fence(Ordering::SeqCst);
    if local.deferred.load(Ordering::Relaxed) != 0 && !nested {
        // Leaving the runtime lets them in, unless the thread is in there for another reason.
        drop(enter());
    }
    result
}

/// Runs library calls of our own, which must neither act on a cancellation nor change `errno`.
pub fn uncancellable<R>(work: impl FnOnce() -> R) -> R {
    const PTHREAD_CANCEL_DISABLE: c_int = 1;
    unsafe extern "C" {
        safe fn pthread_setcancelstate(state: c_int, former: &mut c_int) -> c_int;
    }
    let mut state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut state);
    let result = keeping_errno(work);
    pthread_setcancelstate(state, &mut 0);
    result
}
