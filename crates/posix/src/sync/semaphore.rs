//! Semaphores. A wait that succeeds is ordered after every post before it.

use core::ffi::{c_int, c_uint};

use deadheat_runtime::SyncKind::Semaphore;
use libc::{clockid_t, timespec};

use super::object::{Deadline, Object, created, destroyers, note_use};
use crate::current::flush;
use crate::glibc::Inside;
use crate::intercept::{Call, intercept};
use crate::misuse::objects;
use crate::{schedule, waits};

fn observe(
    call: Call,
    semaphore: Inside,
    until: Option<&timespec>,
    real: impl FnOnce() -> c_int,
) -> c_int {
    objects::check_mark(call, semaphore);
    flush();
    let result = schedule::waiting_until(call, until, real);
    call.after(result, |event| {
        if result == 0 {
            event.acquire(semaphore.address());
        }
        note_use(event, semaphore);
    })
}

fn wait(
    call: Call,
    semaphore: Inside,
    until: Option<&timespec>,
    real: impl FnOnce() -> c_int,
) -> c_int {
    observe(call, semaphore, until, || {
        if !semaphore.would_block() {
            return real();
        }
        call.note(|event| objects::check_waited_on(event, call, semaphore));
        waits::for_wake(call, semaphore, until.is_some(), real, |result| result == 0)
    })
}

macro_rules! observers {
    ($($how:ident $name:ident($($argument:ident: $type:ty),*) $until:expr;)+) => {$(intercept! {
        |call, real|
        fn $name(semaphore: Object $(, $argument: $type)*) -> c_int {
            $how(call, Inside::new(semaphore, Semaphore), $until, || real(semaphore $(, $argument)*))
        }
    })+};
}

observers! {
    wait sem_wait() None;
    wait sem_timedwait(deadline: Deadline) deadline.as_ref();
    wait sem_clockwait(clock: clockid_t, deadline: Deadline) deadline.as_ref();
    observe sem_trywait() None;
    observe sem_getvalue(value: *mut c_int) None;
}

destroyers! { sem_destroy Semaphore; }

intercept! {
    |call, real|

    fn sem_init(semaphore: Object, shared: c_int, value: c_uint) -> c_int {
        created(call, Inside::new(semaphore, Semaphore), real(semaphore, shared, value))
    }
    fn sem_post(semaphore: Object) -> c_int {
        schedule::point(call);
        let inside = Inside::new(semaphore, Semaphore);
        objects::check_mark(call, inside);
        call.note(|event| {
            note_use(event, inside);
            event.release(inside.address());
            waits::wake(event, inside.address(), 1);
        });
        real(semaphore)
    }
}
