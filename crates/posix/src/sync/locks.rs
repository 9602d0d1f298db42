//! Mutexes, spin locks and read-write locks, of POSIX and C11.

use core::ffi::c_int;

use deadheat_model::LockMode::{self, Exclusive, Shared};
use deadheat_runtime::SyncKind::{Mutex, ReadWriteLock, SpinLock};
use libc::{EBUSY, EINVAL, EOWNERDEAD, clockid_t};

use super::contended;
use super::object::{Attributes, Deadline, Object, created, destroy, destroyers, note_use};
use crate::current::{THREAD_ENDS, flush, process};
use crate::glibc::Inside;
use crate::intercept::{Call, Event, intercept};
use crate::misuse::{locks, objects};
use crate::schedule;

/// An attempt to take a lock ended with `error`. C11's `thrd_success` is 0 too.
#[inline(always)]
pub fn attempted(
    event: &mut Event,
    call: Call,
    (lock, mode): (Inside, LockMode),
    may_block: bool,
    error: c_int,
) {
    if error == 0 || recovers(event, call, lock, error) {
        locks::taken(event, call, lock, mode, may_block);
    }
}

/// Whether the thread has the lock in spite of the error.
fn recovers(event: &mut Event, call: Call, lock: Inside, error: c_int) -> bool {
    match error {
        // The end of a robust mutex's owner takes the place of its unlock.
        EOWNERDEAD => event.acquire(THREAD_ENDS.address()),
        EINVAL if !objects::check_valid(event, call, lock) => {}
        _ => note_use(event, lock),
    }
    error == EOWNERDEAD
}

/// For a call that gives up by itself.
#[inline(always)]
fn attempt(call: Call, wanted: (Inside, LockMode), real: impl FnOnce() -> c_int) -> c_int {
    // Better now than while others wait for the lock.
    flush();
    let error = schedule::waiting(call, real);
    call.after(error, |event| attempted(event, call, wanted, false, error))
}

/// For a call that waits for as long as it takes. Only one that must wait is watched.
#[inline(always)]
fn take(call: Call, (lock, mode): (Inside, LockMode), real: impl Fn() -> c_int) -> c_int {
    flush();
    // Both closures are inlined so that the kind and the mode are constants.
    let error = schedule::waiting(
        call,
        #[inline(always)]
        || {
            // With one thread, libc's own way needs no atomic instruction.
            if !process::is_threaded() && !lock.is_locked() {
                return real();
            }
            match contended::try_once(lock, mode) {
                EBUSY => contended::wait(call, lock, mode, &real),
                error => error,
            }
        },
    );
    call.after(
        error,
        #[inline(always)]
        |event| attempted(event, call, (lock, mode), true, error),
    )
}

macro_rules! lockers {
    ($($how:ident $name:ident($($argument:ident: $type:ty),*) $kind:ident $mode:ident;)+) => {$(intercept! {
        |call, real|
        fn $name(lock: Object $(, $argument: $type)*) -> c_int {
            $how(call, (Inside::new(lock, $kind), $mode), || real(lock $(, $argument)*))
        }
    })+};
}

lockers! {
    take pthread_mutex_lock() Mutex Exclusive;
    attempt pthread_mutex_trylock() Mutex Exclusive;
    attempt pthread_mutex_timedlock(deadline: Deadline) Mutex Exclusive;
    attempt pthread_mutex_clocklock(clock: clockid_t, deadline: Deadline) Mutex Exclusive;
    attempt mtx_trylock() Mutex Exclusive;
    attempt mtx_timedlock(deadline: Deadline) Mutex Exclusive;
    take pthread_spin_lock() SpinLock Exclusive;
    attempt pthread_spin_trylock() SpinLock Exclusive;
    take pthread_rwlock_wrlock() ReadWriteLock Exclusive;
    attempt pthread_rwlock_trywrlock() ReadWriteLock Exclusive;
    attempt pthread_rwlock_timedwrlock(deadline: Deadline) ReadWriteLock Exclusive;
    attempt pthread_rwlock_clockwrlock(clock: clockid_t, deadline: Deadline) ReadWriteLock Exclusive;
    take pthread_rwlock_rdlock() ReadWriteLock Shared;
    attempt pthread_rwlock_tryrdlock() ReadWriteLock Shared;
    attempt pthread_rwlock_timedrdlock(deadline: Deadline) ReadWriteLock Shared;
    attempt pthread_rwlock_clockrdlock(clock: clockid_t, deadline: Deadline) ReadWriteLock Shared;
}

macro_rules! unlockers {
    ($($name:ident $kind:ident;)+) => {$(intercept! {
        |call, real|
        fn $name(lock: Object) -> c_int {
            schedule::point(call);
            call.note(|event| locks::giving_up(event.entered(), call, Inside::new(lock, $kind), None));
            real(lock)
        }
    })+};
}

unlockers! {
    pthread_mutex_unlock Mutex;
    mtx_unlock Mutex;
    pthread_spin_unlock SpinLock;
    pthread_rwlock_unlock ReadWriteLock;
}

destroyers! {
    pthread_mutex_destroy Mutex;
    pthread_spin_destroy SpinLock;
    pthread_rwlock_destroy ReadWriteLock;
}

intercept! {
    |call, real|

    fn pthread_mutex_init(lock: Object, attributes: Attributes) -> c_int {
        created(call, Inside::new(lock, Mutex), real(lock, attributes))
    }
    fn pthread_rwlock_init(lock: Object, attributes: Attributes) -> c_int {
        created(call, Inside::new(lock, ReadWriteLock), real(lock, attributes))
    }
    fn pthread_spin_init(lock: Object, shared: c_int) -> c_int {
        created(call, Inside::new(lock, SpinLock), real(lock, shared))
    }
    fn mtx_init(lock: Object, kind: c_int) -> c_int {
        created(call, Inside::new(lock, Mutex), real(lock, kind))
    }
    fn mtx_lock(lock: Object) -> c_int {
        const THRD_ERROR: c_int = 2;
        match take(call, (Inside::new(lock, Mutex), Exclusive), || real(lock)) {
            0 => 0,
            _ => THRD_ERROR,
        }
    }
    fn mtx_destroy(lock: Object) {
        destroy(call, Inside::new(lock, Mutex), |_| {
            real(lock);
            0
        });
    }
}
