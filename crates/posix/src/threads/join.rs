//! Joining and detaching.

use core::ffi::{c_int, c_void};

use deadheat_runtime::ThreadId;
use libc::{clockid_t, pthread_t, timespec};

use crate::current::{self, registry::REGISTRY};
use crate::intercept::{Call, Real, intercept, with_cleanup};
use crate::misuse::joins::{self, Fate};
use crate::schedule;
use crate::waits::{self, Awaited};

type Value = *mut c_void;

/// Runs `real`, which gives up the thread `id` if it gives 0. It is told the thread's number.
fn give_up(
    call: Call,
    id: pthread_t,
    fate: Fate,
    real: impl FnOnce(Option<ThreadId>) -> c_int,
) -> c_int {
    let (key, plan) = call.enter().map_or((None, None), |mut event| {
        event.flush();
        let plan = joins::settling(&mut event, call, id, fate);
        (REGISTRY.lock().find(id), plan)
    });
    let failed = |is_refused| {
        if let Some(plan) = plan {
            current::note(|thread| joins::failed(thread, id, plan, is_refused));
        }
    };
    let error = with_cleanup(|| real(key.map(|(_, thread)| thread)), || failed(false));
    if error != 0 {
        failed(![libc::EBUSY, libc::ETIMEDOUT].contains(&error));
    } else if let Some(key) = key {
        current::note(|thread| {
            let finished = REGISTRY.lock().release(key);
            match (finished, fate) {
                (Some(finished), Fate::Joined) => {
                    thread.join(finished);
                    thread.order_join(key.1);
                }
                (Some(finished), _) => thread.discard(finished),
                (None, _) => {}
            }
        });
    }
    error
}

fn join<T>(
    call: Call,
    id: pthread_t,
    result: *mut T,
    real: impl FnOnce(Option<ThreadId>) -> c_int,
) -> c_int {
    let error = schedule::waiting(call, || give_up(call, id, Fate::Joined, real));
    if error == 0 && !result.is_null() {
        call.note(|event| event.write(result, 1));
    }
    error
}

/// A join with no deadline, made so that the thread can look for a deadlock. `None` if it is not to.
fn watched(
    call: Call,
    (id, thread): (pthread_t, Option<ThreadId>),
    result: *mut Value,
) -> Option<c_int> {
    static TIMED: Real<extern "C" fn(pthread_t, *mut Value, &timespec) -> c_int> =
        Real::new("pthread_timedjoin_np");
    let awaited = Awaited::Thread(id, thread.filter(|_| waits::are_watched())?);
    Some(waits::watch(call, awaited, &|deadline| {
        TIMED.get()(id, result, deadline)
    }))
}

macro_rules! joins {
    ($($name:ident($($argument:ident: $type:ty),*);)+) => {$(intercept! {
        |call, real|
        fn $name(id: pthread_t, result: *mut Value $(, $argument: $type)*) -> c_int {
            join(call, id, result, |_| real(id, result $(, $argument)*))
        }
    })+};
}

joins! {
    pthread_tryjoin_np();
    pthread_timedjoin_np(deadline: *const timespec);
    pthread_clockjoin_np(clock: clockid_t, deadline: *const timespec);
}

intercept! {
    |call, real|

    fn pthread_join(id: pthread_t, result: *mut Value) -> c_int {
        join(call, id, result, |thread| watched(call, (id, thread), result).unwrap_or_else(|| real(id, result)))
    }
    fn thrd_join(id: pthread_t, result: *mut c_int) -> c_int {
        const THRD_ERROR: c_int = 2;
        join(call, id, result, |thread| {
            let mut value = core::ptr::null_mut();
            match watched(call, (id, thread), &mut value) {
                None => real(id, result),
                Some(0) => {
                    if let Some(result) = result.as_mut() {
                        *result = value.addr() as c_int;
                    }
                    0
                }
                Some(_) => THRD_ERROR,
            }
        })
    }
    fn pthread_detach(id: pthread_t) -> c_int {
        give_up(call, id, Fate::Detached, |_| real(id))
    }
    fn thrd_detach(id: pthread_t) -> c_int {
        give_up(call, id, Fate::Detached, |_| real(id))
    }
}
