//! Mutexes, spin locks and read-write locks, of POSIX and C11.

use core::ffi::c_int;

use deadheat_model::LockMode::{self, Exclusive, Shared};
use libc::clockid_t;

use super::object::{Attributes, Deadline, Object, destroyers, note_use, renewed};
use crate::current::{THREAD_ENDS, flush};
use crate::intercept::{Call, intercept};
use crate::schedule;

/// An attempt to take a lock ended with `error`. C11's `thrd_success` is 0 too.
#[inline]
pub fn attempted(call: Call, lock: Object, mode: LockMode, error: c_int) -> c_int {
    call.after(error, |event| {
        if error == libc::EOWNERDEAD {
            // The end of a robust mutex's owner takes the place of its unlock.
            event.acquire(THREAD_ENDS.address());
        }
        if error == 0 || error == libc::EOWNERDEAD {
            event.lock(call.site, lock as usize, mode);
        } else {
            note_use(event, lock);
        }
    })
}

#[inline]
pub fn unlocking(call: Call, lock: Object) {
    call.note(|event| _ = event.unlock(lock as usize));
}

macro_rules! lockers {
    ($($name:ident($($argument:ident: $type:ty),*) $mode:ident;)+) => {$(intercept! {
        |call, real|
        fn $name(lock: Object $(, $argument: $type)*) -> c_int {
            // Better now than while others wait for the lock.
            flush();
            let error = schedule::waiting(call, || real(lock $(, $argument)*));
            attempted(call, lock, $mode, error)
        }
    })+};
}

lockers! {
    pthread_mutex_lock() Exclusive;
    pthread_mutex_trylock() Exclusive;
    pthread_mutex_timedlock(deadline: Deadline) Exclusive;
    pthread_mutex_clocklock(clock: clockid_t, deadline: Deadline) Exclusive;
    mtx_lock() Exclusive;
    mtx_trylock() Exclusive;
    mtx_timedlock(deadline: Deadline) Exclusive;
    pthread_spin_lock() Exclusive;
    pthread_spin_trylock() Exclusive;
    pthread_rwlock_wrlock() Exclusive;
    pthread_rwlock_trywrlock() Exclusive;
    pthread_rwlock_timedwrlock(deadline: Deadline) Exclusive;
    pthread_rwlock_clockwrlock(clock: clockid_t, deadline: Deadline) Exclusive;
    pthread_rwlock_rdlock() Shared;
    pthread_rwlock_tryrdlock() Shared;
    pthread_rwlock_timedrdlock(deadline: Deadline) Shared;
    pthread_rwlock_clockrdlock(clock: clockid_t, deadline: Deadline) Shared;
}

macro_rules! unlockers {
    ($($name:ident)+) => {$(intercept! {
        |call, real|
        fn $name(lock: Object) -> c_int {
            schedule::point(call);
            unlocking(call, lock);
            real(lock)
        }
    })+};
}

unlockers!(pthread_mutex_unlock mtx_unlock pthread_spin_unlock pthread_rwlock_unlock);
destroyers!(pthread_mutex_destroy pthread_spin_destroy pthread_rwlock_destroy);

intercept! {
    |call, real|

    fn pthread_mutex_init(lock: Object, attributes: Attributes) -> c_int {
        renewed(call, lock, real(lock, attributes))
    }
    fn pthread_rwlock_init(lock: Object, attributes: Attributes) -> c_int {
        renewed(call, lock, real(lock, attributes))
    }
    fn pthread_spin_init(lock: Object, shared: c_int) -> c_int {
        renewed(call, lock, real(lock, shared))
    }
    fn mtx_init(lock: Object, kind: c_int) -> c_int {
        renewed(call, lock, real(lock, kind))
    }
    fn mtx_destroy(lock: Object) {
        real(lock);
        renewed(call, lock, 0);
    }
}
