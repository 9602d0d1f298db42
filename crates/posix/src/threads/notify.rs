//! Threads that libc starts itself, for `SIGEV_THREAD`.
//!
//! Such a thread inherits its creator's filter, so it must be adopted before any checked code
//! runs. For asynchronous I/O and name look-ups, libc's own `free` just before the callback does
//! that. Timers and message queues copy the callback, so we can put one of ours in front.

use core::ffi::{c_int, c_void};
use core::mem::transmute;
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::create::prepare_for_threads;
use crate::current::{self, LIBC_REQUESTS};
use crate::intercept::{intercept, precede};

type Callback = unsafe extern "C" fn(usize);

/// `struct sigevent`
#[derive(Clone, Copy)]
#[repr(C)]
struct Notification {
    value: usize,
    signal: c_int,
    kind: c_int,
    callback: usize,
    rest: [usize; 5],
}

/// A callback may still run after its timer is deleted, so a record for each timer could never be
/// freed. There is a slot for each function instead.
static CALLBACKS: [AtomicUsize; RELAYS.len()] = [const { AtomicUsize::new(0) }; RELAYS.len()];

macro_rules! relays {
    ($($slot:literal)+) => { [$(relay::<$slot>),+] };
}

const RELAYS: [Callback; 32] = relays!(
    0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31
);

unsafe extern "C" fn relay<const SLOT: usize>(value: usize) {
    current::note(|thread| thread.acquire(LIBC_REQUESTS.address()));
    // SAFETY: the slot was filled with the program's callback before this relay was handed out.
    unsafe { transmute::<usize, Callback>(CALLBACKS[SLOT].load(SeqCst))(value) }
}

fn request() {
    current::note(|thread| {
        prepare_for_threads();
        thread.release(LIBC_REQUESTS.address());
    });
}

/// Calls `real` with a notification whose callback is relayed.
unsafe fn relayed(
    wanted: *const Notification,
    real: impl FnOnce(*const Notification) -> c_int,
) -> c_int {
    // SAFETY: the caller passes null or a notification.
    let Some(&wanted) = unsafe { wanted.as_ref() }.filter(|it| it.kind == libc::SIGEV_THREAD)
    else {
        return real(wanted);
    };
    let takes = |slot: &AtomicUsize| {
        let former = slot.compare_exchange(0, wanted.callback, SeqCst, SeqCst);
        former.is_ok() || former == Err(wanted.callback)
    };
    let callback = CALLBACKS
        .iter()
        .position(takes)
        .map_or(wanted.callback, |at| RELAYS[at] as usize);
    request();
    real(&Notification { callback, ..wanted })
}

intercept! {
    |call, real|

    fn timer_create(clock: c_int, wanted: *const Notification, timer: *mut c_void) -> c_int {
        relayed(wanted, |notification| real(clock, notification, timer))
    }
    fn mq_notify(queue: c_int, wanted: *const Notification) -> c_int {
        relayed(wanted, |notification| real(queue, notification))
    }
}

precede! { request:
    timer_settime getaddrinfo_a lio_listio lio_listio64
    aio_read aio_read64 aio_write aio_write64 aio_fsync aio_fsync64
}
