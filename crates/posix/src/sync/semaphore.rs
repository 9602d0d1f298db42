//! Semaphores. A wait that succeeds is ordered after every post before it.

use core::ffi::{c_int, c_uint};

use libc::clockid_t;

use super::object::{Deadline, Object, destroyers, note_use, renewed};
use crate::current::flush;
use crate::intercept::{Call, intercept};
use crate::schedule;

fn observed(call: Call, semaphore: Object, result: c_int) -> c_int {
    call.after(result, |event| {
        if result == 0 {
            event.acquire(semaphore as usize);
        }
        note_use(event, semaphore);
    })
}

macro_rules! observers {
    ($($name:ident($($argument:ident: $type:ty),*) $until:expr;)+) => {$(intercept! {
        |call, real|
        fn $name(semaphore: Object $(, $argument: $type)*) -> c_int {
            flush();
            let result = schedule::waiting_until(call, $until, || real(semaphore $(, $argument)*));
            observed(call, semaphore, result)
        }
    })+};
}

observers! {
    sem_wait() None;
    sem_trywait() None;
    sem_timedwait(deadline: Deadline) deadline.as_ref();
    sem_clockwait(clock: clockid_t, deadline: Deadline) deadline.as_ref();
    sem_getvalue(value: *mut c_int) None;
}

destroyers!(sem_destroy);

intercept! {
    |call, real|

    fn sem_init(semaphore: Object, shared: c_int, value: c_uint) -> c_int {
        renewed(call, semaphore, real(semaphore, shared, value))
    }
    fn sem_post(semaphore: Object) -> c_int {
        schedule::point(call);
        call.note(|event| {
            note_use(event, semaphore);
            event.release(semaphore as usize);
        });
        real(semaphore)
    }
}
