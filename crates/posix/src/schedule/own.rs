//! The calling thread's [`Runner`]. A key of its own keeps it, so a plain run pays nothing.

use alloc::boxed::Box;
use core::ffi::c_void;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::{mem, ptr};

use deadheat_runtime::{Thread, ThreadId};

use super::runner::Runner;
use crate::current::{self, keeping_errno};
use crate::fatal;

/// The key's value once the thread is past its last point.
const ENDED: *mut c_void = ptr::without_provenance_mut(1);

static KEY: AtomicU32 = AtomicU32::new(0);

/// `destructor` must call [`destructor_round`].
pub fn create_key(destructor: unsafe extern "C" fn(*mut c_void)) {
    let mut key = 0;
    // SAFETY: the key goes to a local.
    if unsafe { libc::pthread_key_create(&mut key, Some(destructor)) } != 0 {
        fatal::refuse("no thread-specific data key is free");
    }
    KEY.store(key, Relaxed);
}

/// `None` inside the runtime, and once the thread has ended.
#[cold]
pub fn with<R>(work: impl FnOnce(&mut Runner, &Thread) -> R) -> Option<R> {
    let thread = current::enter()?;
    with_entered(thread.id(), |runner| work(runner, &thread))
}

/// `thread` is the caller's and is inside the runtime, and `work` does not come here again.
pub fn with_entered<R>(thread: ThreadId, work: impl FnOnce(&mut Runner) -> R) -> Option<R> {
    // SAFETY: the key is ours.
    let mut runner = unsafe { libc::pthread_getspecific(KEY.load(Relaxed)) };
    if runner.is_null() {
        runner = Box::into_raw(Box::new(Runner::new(thread))).cast();
        keep(runner);
    }
    // SAFETY: the runner is this thread's, and no signal handler runs inside the runtime.
    (runner != ENDED).then(|| work(unsafe { &mut *runner.cast() }))
}

fn keep(value: *mut c_void) {
    // SAFETY: the key is ours.
    keeping_errno(|| unsafe { libc::pthread_setspecific(KEY.load(Relaxed), value) });
}

/// The runner outlasts the first round, in which the program's own destructors run.
///
/// # Safety
/// `runner` is the value that libc gave the key's destructor.
pub unsafe fn destructor_round(runner: *mut c_void, last_point: impl FnOnce()) {
    keep(runner);
    if with(|runner, _| mem::replace(&mut runner.is_ending, true)) == Some(true) {
        last_point();
        current::note(|_| {
            keep(ENDED);
            // SAFETY: `with_entered` made the box, and the key no longer leads to it.
            drop(unsafe { Box::from_raw(runner.cast::<Runner>()) });
        });
    }
}
