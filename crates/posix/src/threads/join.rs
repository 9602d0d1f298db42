//! Joining and detaching.

use core::ffi::{c_int, c_void};

use deadheat_runtime::{Finished, Thread};
use libc::{clockid_t, pthread_t, timespec};

use crate::current::{self, registry::REGISTRY};
use crate::intercept::{Call, intercept};
use crate::schedule;

/// Runs `real`, which gives up the thread `id` if it gives 0, and hands its end to `settle`.
fn give_up(
    id: pthread_t,
    real: impl FnOnce() -> c_int,
    settle: fn(&mut Thread, Finished),
) -> c_int {
    let key = current::enter().and_then(|mut thread| {
        thread.flush();
        REGISTRY.lock().find(id)
    });
    let error = real();
    if let Some(key) = key.filter(|_| error == 0) {
        current::note(|thread| {
            let finished = REGISTRY.lock().release(key);
            if let Some(finished) = finished {
                settle(thread, finished);
            }
        });
    }
    error
}

fn join<T>(call: Call, id: pthread_t, result: *mut T, real: impl FnOnce() -> c_int) -> c_int {
    let error = schedule::waiting(call, || give_up(id, real, Thread::join));
    if error == 0 && !result.is_null() {
        call.note(|event| event.write(result, 1));
    }
    error
}

macro_rules! joins {
    ($($name:ident($result:ty $(, $argument:ident: $type:ty)*);)+) => {$(intercept! {
        |call, real|
        fn $name(id: pthread_t, result: *mut $result $(, $argument: $type)*) -> c_int {
            join(call, id, result, || real(id, result $(, $argument)*))
        }
    })+};
}

joins! {
    pthread_join(*mut c_void);
    pthread_tryjoin_np(*mut c_void);
    pthread_timedjoin_np(*mut c_void, deadline: *const timespec);
    pthread_clockjoin_np(*mut c_void, clock: clockid_t, deadline: *const timespec);
    thrd_join(c_int);
}

intercept! {
    |call, real|

    fn pthread_detach(id: pthread_t) -> c_int {
        give_up(id, || real(id), Thread::discard)
    }
    fn thrd_detach(id: pthread_t) -> c_int {
        give_up(id, || real(id), Thread::discard)
    }
}
