//! Asynchronous cancellation, which must not strike inside the runtime.
//!
//! It arrives as a signal that is private to libc, whose handler libc installs on the first
//! `pthread_cancel`. We put ours in front, as for any other signal.

use core::ffi::{c_int, c_void};
use core::ptr;
use core::sync::atomic::{AtomicBool, Ordering::SeqCst};

use libc::{pthread_attr_t, pthread_t};

use crate::current::{Phase, local, uncancellable};
use crate::intercept::{Real, intercept};
use crate::{kernel, signals, waits};

const CANCEL_SIGNAL: c_int = 32;
const PTHREAD_CANCEL_ASYNCHRONOUS: c_int = 1;

type Routine = extern "C" fn(*mut c_void) -> *mut c_void;
type Create = unsafe extern "C" fn(*mut pthread_t, *const pthread_attr_t, Routine, usize) -> c_int;

static ANY_ASYNCHRONOUS: AtomicBool = AtomicBool::new(false);
static WRAPPED: AtomicBool = AtomicBool::new(false);

/// Has libc install its handler, by cancelling a thread that the detector never hears of.
unsafe fn provoke_handler(cancel: impl Fn(pthread_t) -> c_int) {
    static CREATE: Real<Create> = Real::new("pthread_create");
    static JOIN: Real<unsafe extern "C" fn(pthread_t, usize) -> c_int> = Real::new("pthread_join");
    static PAUSE: Real<extern "C" fn() -> c_int> = Real::new("pause");
    extern "C" fn idle(_: *mut c_void) -> *mut c_void {
        local().phase.set(Phase::Finished);
        loop {
            PAUSE.get()();
        }
    }
    let mut decoy = 0;
    // The decoy inherits the mask, and so takes none of the program's signals.
    let mask = kernel::change_signal_mask(libc::SIG_BLOCK, !kernel::LIBC_SIGNALS);
    // SAFETY: the decoy is joinable, and waits at a cancellation point.
    unsafe {
        let created = CREATE.get()(&mut decoy, ptr::null(), idle, 0) == 0;
        kernel::change_signal_mask(libc::SIG_SETMASK, mask);
        if created {
            cancel(decoy);
            uncancellable(|| JOIN.get()(decoy, 0));
        }
    }
}

intercept! {
    |call, real|

    fn pthread_setcanceltype(kind: c_int, former: *mut c_int) -> c_int {
        ANY_ASYNCHRONOUS.fetch_or(kind == PTHREAD_CANCEL_ASYNCHRONOUS, SeqCst);
        real(kind, former)
    }

    fn pthread_cancel(id: pthread_t) -> c_int {
        waits::note_cancellation();
        if ANY_ASYNCHRONOUS.load(SeqCst) && !WRAPPED.load(SeqCst) {
            provoke_handler(real);
            signals::wrap_private(CANCEL_SIGNAL);
            WRAPPED.store(true, SeqCst);
        }
        real(id)
    }
}
