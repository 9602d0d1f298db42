//! Condition variables. Only the mutex makes happens-before: a wait may end with no signal at all.

use core::ffi::c_int;

use deadheat_findings::Problem;
use deadheat_model::LockMode;
use deadheat_runtime::SyncKind::{Condition, Mutex};
use libc::clockid_t;

use super::locks::attempted;
use super::object::{Attributes, Deadline, Object, created, destroy, note_use};
use crate::glibc::{Inside, Typed};
use crate::intercept::{Call, Event, intercept, with_cleanup};
use crate::misuse::{complain, locks, objects};
use crate::{schedule, waits};

fn wait(
    call: Call,
    [condition, mutex]: [Inside; 2],
    timed: bool,
    real: impl FnOnce() -> c_int,
) -> c_int {
    condition.touch();
    mutex.touch();
    call.note(|event| {
        note_use(event, condition);
        objects::check_waited_on(event, call, condition);
        locks::giving_up(event.entered(), call, mutex, Some(condition));
        if let Some(rival) = waits::enter(event, call.site, condition, Some(mutex.address()), timed)
        {
            two_mutexes(event, call, [condition.0, mutex.0], rival);
        }
        waits::look_if_last(event.entered(), condition);
    });
    let ended = |error, was_woken| {
        call.note(|event| {
            waits::leave(event, was_woken);
            attempted(event, call, (mutex, LockMode::Exclusive), true, error);
            if was_woken {
                event.woken(condition.address(), mutex.address());
            }
        });
    };
    // A cancelled wait takes the mutex again before the program's cleanup handlers run.
    let error = with_cleanup(real, || ended(0, false));
    match error {
        libc::EOWNERDEAD | libc::ENOTRECOVERABLE | libc::EPERM => ended(error, false),
        _ => ended(0, error == 0),
    }
    error
}

/// A shared mutex may be mapped at two addresses.
#[cold]
fn two_mutexes(
    event: &mut Event,
    call: Call,
    [condition, mutex]: [Typed; 2],
    (since, address): waits::Rival,
) {
    if waits::is_private(condition.address) {
        let objects = [condition, mutex, Typed { address, ..mutex }];
        complain(
            event,
            call,
            Problem::ConditionWithTwoMutexes,
            &objects,
            Some(since),
        );
    }
}

macro_rules! waits {
    ($($name:ident($($argument:ident: $type:ty),*) $until:expr;)+) => {$(intercept! {
        |call, real|
        fn $name(condition: Object, mutex: Object $(, $argument: $type)*) -> c_int {
            let real = || real(condition, mutex $(, $argument)*);
            let (objects, until) = ([Inside::new(condition, Condition), Inside::new(mutex, Mutex)], $until);
            schedule::waiting_until(call, until, || wait(call, objects, until.is_some(), real))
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
    ($($name:ident $count:expr;)+) => {$(intercept! {
        |call, real|
        fn $name(condition: Object) -> c_int {
            schedule::point(call);
            let inside = Inside::new(condition, Condition);
            objects::check_mark(call, inside);
            call.note(|event| {
                note_use(event, inside);
                event.signal(inside.address());
                waits::wake(event, inside.address(), $count);
            });
            real(condition)
        }
    })+};
}

wakers! {
    pthread_cond_signal 1;
    pthread_cond_broadcast usize::MAX;
    cnd_signal 1;
    cnd_broadcast usize::MAX;
}

/// libc waits for the waiters to leave, which may be for ever.
fn destroy_condition(call: Call, condition: Inside, real: impl FnOnce() -> c_int) -> c_int {
    destroy(call, condition, |is_in_use| match is_in_use {
        true => waits::for_wake(call, condition, false, real, |_| false),
        false => real(),
    })
}

intercept! {
    |call, real|

    fn pthread_cond_init(condition: Object, attributes: Attributes) -> c_int {
        created(call, Inside::new(condition, Condition), real(condition, attributes))
    }
    fn cnd_init(condition: Object) -> c_int {
        created(call, Inside::new(condition, Condition), real(condition))
    }
    fn pthread_cond_destroy(condition: Object) -> c_int {
        destroy_condition(call, Inside::new(condition, Condition), || real(condition))
    }
    fn cnd_destroy(condition: Object) {
        destroy_condition(call, Inside::new(condition, Condition), || {
            real(condition);
            0
        });
    }
}
