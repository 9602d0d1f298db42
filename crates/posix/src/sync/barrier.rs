//! Barriers.

use core::ffi::{c_int, c_uint};

use deadheat_runtime::SyncKind::Barrier;
use rustix::thread::{Timespec, nanosleep};

use super::object::{Attributes, Object, created, destroy, note_use};
use crate::glibc::Inside;
use crate::intercept::{Call, intercept};
use crate::misuse::objects;
use crate::{schedule, waits};

/// A party that has left libc's wait needs the barrier's clock a moment longer. In the child of a
/// fork it never comes, hence the limit.
fn await_departures(call: Call, barrier: Object) {
    const PAUSE: Timespec = Timespec {
        tv_sec: 0,
        tv_nsec: 20_000,
    };
    const MOST_PAUSES: usize = 100_000;
    let occupied = |_: &usize| {
        call.enter()
            .is_some_and(|mut event| event.barrier_is_occupied(barrier as usize))
    };
    for _ in (0..MOST_PAUSES).take_while(occupied) {
        let _ = nanosleep(&PAUSE);
    }
}

/// # Safety
/// `attributes` is null or a barrier's.
unsafe fn is_shared(attributes: Attributes) -> bool {
    let mut scope = libc::PTHREAD_PROCESS_PRIVATE;
    if !attributes.is_null() {
        // SAFETY: the caller's contract.
        unsafe { libc::pthread_barrierattr_getpshared(attributes.cast(), &mut scope) };
    }
    scope == libc::PTHREAD_PROCESS_SHARED
}

intercept! {
    |call, real|

    fn pthread_barrier_init(barrier: Object, attributes: Attributes, parties: c_uint) -> c_int {
        let error = created(call, Inside::new(barrier, Barrier), real(barrier, attributes, parties));
        if error == 0 {
            // With parties in other processes, we cannot count out the rounds.
            let parties = if is_shared(attributes) { 0 } else { parties };
            call.note(|event| event.barrier_init(barrier as usize, parties));
        }
        error
    }

    fn pthread_barrier_destroy(barrier: Object) -> c_int {
        destroy(call, Inside::new(barrier, Barrier), |is_in_use| {
            let error = real(barrier);
            if error == 0 && !is_in_use {
                await_departures(call, barrier);
            }
            error
        })
    }

    fn pthread_barrier_wait(barrier: Object) -> c_int {
        let inside = Inside::new(barrier, Barrier);
        inside.touch();
        let result = schedule::waiting(call, || {
            call.note(|event| {
                note_use(event, inside);
                objects::check_waited_on(event, call, inside);
                event.barrier_arrive(barrier as usize);
            });
            waits::for_wake(call, inside, false, || real(barrier), |_| true)
        });
        call.after(result, |event| event.barrier_depart(barrier as usize))
    }
}
