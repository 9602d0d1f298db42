//! `poll`, `select` and `epoll`. Seeing a descriptor ready orders like reading from it.

use core::ffi::{c_int, c_void};
use core::slice;

use deadheat_runtime::Thread;
use libc::{fd_set, nfds_t, pollfd};

use super::channels::{WAKERS, received};
use crate::current::{flush, note};
use crate::intercept::intercept;
use crate::schedule;

type Pointer = *mut c_void;

macro_rules! waits {
    ($(
        $name:ident($($argument:ident: $type:ty),+) |$thread:ident| $ready:expr;
    )+) => {$(intercept! {
        |call, real|
        fn $name($($argument: $type),+) -> c_int {
            flush();
            schedule::sleeping();
            let count = real($($argument),+);
            if count > 0 {
                note(|$thread| $ready);
            }
            count
        }
    })+};
}

unsafe fn polled(thread: &mut Thread, entries: *mut pollfd, count: nfds_t) {
    // SAFETY: the kernel has just filled them in.
    for entry in unsafe { slice::from_raw_parts(entries, count as usize) } {
        if entry.revents & !libc::POLLOUT != 0 {
            received(thread, entry.fd);
        }
    }
}

unsafe fn selected(thread: &mut Thread, limit: c_int, readable: *mut fd_set) {
    // Not `FD_ISSET`, since a set may be larger than `fd_set`.
    let words = readable.cast::<u64>();
    for descriptor in (0..limit).filter(|_| !words.is_null()) {
        // SAFETY: the kernel has just filled in this many bits.
        if unsafe { *words.add(descriptor as usize / 64) } >> (descriptor % 64) & 1 != 0 {
            received(thread, descriptor);
        }
    }
}

waits! {
    poll(entries: *mut pollfd, count: nfds_t, timeout: c_int)
        |thread| polled(thread, entries, count);
    __poll_chk(entries: *mut pollfd, count: nfds_t, timeout: c_int, room: usize)
        |thread| polled(thread, entries, count);
    ppoll(entries: *mut pollfd, count: nfds_t, timeout: Pointer, mask: Pointer)
        |thread| polled(thread, entries, count);
    __ppoll_chk(entries: *mut pollfd, count: nfds_t, timeout: Pointer, mask: Pointer, room: usize)
        |thread| polled(thread, entries, count);
    select(
        limit: c_int, readable: *mut fd_set, writable: Pointer, failed: Pointer, timeout: Pointer
    ) |thread| selected(thread, limit, readable);
    pselect(
        limit: c_int, readable: *mut fd_set, writable: Pointer, failed: Pointer, timeout: Pointer,
        mask: Pointer
    ) |thread| selected(thread, limit, readable);
    epoll_wait(set: c_int, events: Pointer, room: c_int, timeout: c_int)
        |thread| thread.acquire(WAKERS.address());
    epoll_pwait(set: c_int, events: Pointer, room: c_int, timeout: c_int, mask: Pointer)
        |thread| thread.acquire(WAKERS.address());
    epoll_pwait2(set: c_int, events: Pointer, room: c_int, timeout: Pointer, mask: Pointer)
        |thread| thread.acquire(WAKERS.address());
}

intercept! {
    |call, real|

    fn epoll_ctl(set: c_int, operation: c_int, descriptor: c_int, event: Pointer) -> c_int {
        if operation != libc::EPOLL_CTL_DEL {
            note(|thread| thread.release(WAKERS.address()));
        }
        real(set, operation, descriptor, event)
    }
}
