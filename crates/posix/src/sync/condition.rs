//! Condition variables. Only the mutex makes happens-before: a wait may end with no signal at all.

use core::ffi::c_int;

use deadheat_model::LockMode;
use libc::clockid_t;

use super::locks::attempted;
use super::object::{Attributes, Deadline, Object, destroyers, note_use, renewed};
use crate::intercept::{Call, intercept, with_cleanup};
use crate::schedule;

fn wait(call: Call, condition: Object, mutex: Object, real: impl FnOnce() -> c_int) -> c_int {
    call.note(|event| {
        note_use(event, condition);
        event.unlock(mutex as usize);
    });
    let relocked = |error| _ = attempted(call, mutex, LockMode::Exclusive, error);
    // A cancelled wait takes the mutex again before the program's cleanup handlers run.
    let error = with_cleanup(real, || relocked(0));
    match error {
        libc::EOWNERDEAD | libc::ENOTRECOVERABLE | libc::EPERM => relocked(error),
        _ => relocked(0),
    }
    if error == 0 {
        call.note(|event| event.woken(condition as usize, mutex as usize));
    }
    error
}

macro_rules! waits {
    ($($name:ident($($argument:ident: $type:ty),*) $until:expr;)+) => {$(intercept! {
        |call, real|
        fn $name(condition: Object, mutex: Object $(, $argument: $type)*) -> c_int {
            let real = || real(condition, mutex $(, $argument)*);
            schedule::waiting_until(call, $until, || wait(call, condition, mutex, real))
        }
    })+};
}

waits! {
    pthread_cond_wait() None;
    pthread_cond_timedwait(deadline: Deadline) deadline.as_ref();
    pthread_cond_clockwait(clock: clockid_t, deadline: Deadline) deadline.as_ref();
    cnd_wait() None;
    cnd_timedwait(deadline: Deadline) deadline.as_ref();
}

macro_rules! wakers {
    ($($name:ident)+) => {$(intercept! {
        |call, real|
        fn $name(condition: Object) -> c_int {
            schedule::point(call);
            call.note(|event| {
 note_use(event, condition);
 event.signal(condition as usize);
});
            real(condition)
        }
    })+};
}

wakers!(pthread_cond_signal pthread_cond_broadcast cnd_signal cnd_broadcast);
destroyers!(pthread_cond_destroy);

intercept! {
    |call, real|

    fn pthread_cond_init(condition: Object, attributes: Attributes) -> c_int {
        renewed(call, condition, real(condition, attributes))
    }
    fn cnd_init(condition: Object) -> c_int {
        renewed(call, condition, real(condition))
    }
    fn cnd_destroy(condition: Object) {
        real(condition);
        renewed(call, condition, 0);
    }
}
