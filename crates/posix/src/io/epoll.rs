//! `epoll`. An event comes after its own registration, and after what its descriptor has received.

use core::ffi::{c_int, c_void};
use core::slice;

use libc::epoll_event;

use super::descriptors::{route, using};
use super::epoll_sets::MEMBERS;
use super::routes::{Channels, Route, spread};
use super::transfer::awaiting;
use crate::intercept::{Call, Event, intercept};
use crate::kernel::is_readable;

type Pointer = *mut c_void;

static REGISTRATIONS: Channels = Channels::new();

/// A program that never looks at the word may give all members the same.
const MOST_ALIKE: usize = 8;

fn registration(set: u64, word: u64) -> Route {
    Route::through(REGISTRATIONS.at(set ^ word, spread(word)))
}

fn delivered(event: &mut Event, set: u64, ready: epoll_event) {
    registration(set, ready.u64).receive(event);
    if ready.events == libc::EPOLLOUT as u32 {
        return;
    }
    let next = |from| MEMBERS.lock().next(set, ready.u64, from);
    let mut members = core::iter::successors(next(0), |member| next(member + 1)).peekable();
    let mut follow = |member| route(event, member).map(|it| it.receive(event)).is_some();
    let all_known = members.peek().is_some()
        && members.by_ref().take(MOST_ALIKE).all(&mut follow)
        && members.next().is_none();
    if !all_known {
        Route::from_any_waker().receive(event);
    }
}

unsafe fn wait(
    call: Call,
    set: c_int,
    events: *mut epoll_event,
    real: impl FnOnce() -> c_int,
) -> c_int {
    let route = awaiting(call, set);
    let count = real();
    if let Some(route) = route.filter(|_| count > 0) {
        call.note(|event| {
            // SAFETY: the kernel has just filled them in.
            for &ready in unsafe { slice::from_raw_parts(events, count as usize) } {
                delivered(event, route.identity(), ready);
            }
            event.write(events, count as usize);
        });
    }
    count
}

intercept! {
    |call, real|

    fn epoll_ctl(set: c_int, operation: c_int, member: c_int, wanted: *const epoll_event) -> c_int {
        call.note(|event| {
            let Some(set) = using(event, set).or_else(|| route(event, set)) else { return };
            using(event, member);
            let adds = operation != libc::EPOLL_CTL_DEL && is_readable(wanted, 1);
            let word = adds.then(|| (*wanted).u64);
            MEMBERS.lock().set(set.identity(), member, word);
            if let Some(word) = word {
                event.read(wanted, 1);
                registration(set.identity(), word).send(event);
            }
        });
        real(set, operation, member, wanted)
    }

    fn epoll_wait(set: c_int, events: *mut epoll_event, room: c_int, timeout: c_int) -> c_int {
        wait(call, set, events, || real(set, events, room, timeout))
    }
    fn epoll_pwait(
        set: c_int, events: *mut epoll_event, room: c_int, timeout: c_int, mask: Pointer,
    ) -> c_int {
        wait(call, set, events, || real(set, events, room, timeout, mask))
    }
    fn epoll_pwait2(
        set: c_int, events: *mut epoll_event, room: c_int, timeout: Pointer, mask: Pointer,
    ) -> c_int {
        wait(call, set, events, || real(set, events, room, timeout, mask))
    }
}
