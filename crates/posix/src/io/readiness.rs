//! `poll` and `select`. Seeing a descriptor ready orders like reading from it.

use core::ffi::{c_int, c_void};
use core::slice;

use libc::{nfds_t, pollfd};

use super::descriptors::received;
use crate::current::flush;
use crate::intercept::{Event, intercept};
use crate::schedule;

type Pointer = *mut c_void;
/// Not `fd_set`, since a set may be larger or smaller than that.
type Set = *mut u64;

macro_rules! waits {
    ($(
        $name:ident($($argument:ident: $type:ty),+) |$event:ident, $found:ident| $ready:expr;
    )+) => {$(intercept! {
        |call, real|
        fn $name($($argument: $type),+) -> c_int {
            flush();
            schedule::sleeping();
            let $found = real($($argument),+);
            if $found >= 0 {
                call.note(|$event| $ready);
            }
            $found
        }
    })+};
}

unsafe fn polled(event: &mut Event, entries: *mut pollfd, count: nfds_t) {
    if count == 0 {
        return;
    }
    // SAFETY: the kernel has just filled them in.
    let entries = unsafe { slice::from_raw_parts(entries, count as usize) };
    // The kernel read them before the wait, and so before what the wait has ordered.
    event.read(entries.as_ptr(), entries.len());
    for entry in entries.iter().filter(|entry| entry.revents != 0) {
        if entry.revents != libc::POLLOUT {
            received(event, entry.fd);
        }
        event.write(&raw const entry.revents, 1);
    }
}

/// `sets` are those for reading, for writing and for exceptions. The kernel accepts a `limit` beyond
/// their end, so we look only until all that it has `found` are seen.
unsafe fn selected(event: &mut Event, limit: c_int, mut found: c_int, sets: [Set; 3]) {
    let words = (limit as usize).div_ceil(64);
    for descriptor in 0..limit {
        if found <= 0 {
            break;
        }
        // SAFETY: the kernel has filled in the sets at least as far as the last that it found.
        let has = |set: Set| unsafe {
            !set.is_null() && *set.add(descriptor as usize / 64) >> (descriptor % 64) & 1 != 0
        };
        let [readable, writable, failed] = sets.map(has);
        found -= c_int::from(readable) + c_int::from(writable) + c_int::from(failed);
        if readable || failed {
            received(event, descriptor);
        }
    }
    for set in sets.into_iter().filter(|set| !set.is_null()) {
        event.write(set, words.min(libc::FD_SETSIZE / 64));
    }
}

waits! {
    poll(entries: *mut pollfd, count: nfds_t, timeout: c_int)
        |event, found| polled(event, entries, count);
    __poll_chk(entries: *mut pollfd, count: nfds_t, timeout: c_int, room: usize)
        |event, found| polled(event, entries, count);
    ppoll(entries: *mut pollfd, count: nfds_t, timeout: Pointer, mask: Pointer)
        |event, found| polled(event, entries, count);
    __ppoll_chk(entries: *mut pollfd, count: nfds_t, timeout: Pointer, mask: Pointer, room: usize)
        |event, found| polled(event, entries, count);
    select(limit: c_int, readable: Set, writable: Set, failed: Set, timeout: Pointer)
        |event, found| selected(event, limit, found, [readable, writable, failed]);
    pselect(limit: c_int, readable: Set, writable: Set, failed: Set, timeout: Pointer, mask: Pointer)
        |event, found| selected(event, limit, found, [readable, writable, failed]);
}
