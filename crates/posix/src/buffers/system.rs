//! The machine, the process, signal sets, random numbers, patterns and sorting.

use core::ffi::{c_int, c_long, c_uint};

use libc::{rlimit, rusage, sched_param};

use super::{Effects, Word, int, table};
use crate::intercept::{Call, intercept};

/// The part of a `sigset_t` that holds the signals that there are.
type Signals = u64;

table! { |result|
    uname (names) zero { .fills::<libc::utsname>(names) }
    sysinfo (figures) zero { .fills::<libc::sysinfo>(figures) }
    getloadavg (loads, room) natural { .fills_many::<f64>(loads, int(result)) }
    confstr (name, buffer, room) non_zero { .fills_bytes(buffer, result.min(room)) }
    getrusage (who, usage) zero { .fills::<rusage>(usage) }
    getrlimit getrlimit64 (resource, limit) zero { .fills::<rlimit>(limit) }
    setrlimit setrlimit64 (resource, limit) zero { .reads::<rlimit>(limit) }
    prlimit prlimit64 (process, resource, new, old) zero { .reads::<rlimit>(new).fills::<rlimit>(old) }
    mincore (start, length, pages) zero { .fills_bytes(pages, length.div_ceil(crate::kernel::PAGE)) }

    sched_getaffinity pthread_getaffinity_np (who, size, set) zero { .fills_bytes(set, size) }
    sched_setaffinity pthread_setaffinity_np (who, size, set) zero { .reads_bytes(set, size) }
    sched_getparam (who, priority) zero { .fills::<sched_param>(priority) }
    pthread_getschedparam (who, policy, priority) zero {
        .fills::<c_int>(policy).fills::<sched_param>(priority)
    }
    pthread_getname_np (who, name, room) zero { .fills_text_within(name, room) }

    sigemptyset sigfillset sigpending (set) zero { .fills::<Signals>(set) }
    sigaddset sigdelset (set, signal) zero { .fills::<Signals>(set) }
    sigismember (set, signal) natural { .reads::<Signals>(set) }
    sigandset sigorset (set, left, right) zero {
        .reads::<Signals>(left).reads::<Signals>(right).fills::<Signals>(set)
    }
    sigprocmask pthread_sigmask (how, new, old) zero { .reads::<Signals>(new).fills::<Signals>(old) }

    getrandom (buffer, length, flags) length { .fills_bytes(buffer, result) }
    getentropy (buffer, length) zero { .fills_bytes(buffer, length) }
    rand_r (seed) always { .fills::<c_uint>(seed) }
    nrand48 jrand48 (seed) always { .fills_many::<u16>(seed, 3) }
    random_r (state, number) zero { .fills::<Word>(state).fills::<i32>(number) }
    drand48_r lrand48_r mrand48_r (state, number) zero {
        .fills_many::<u16>(state, 3).fills::<c_long>(number)
    }

    // GNU's form leaves the buffer alone if it has the text ready.
    strerror_r (error, buffer, room) always {
        .fills_text_within(if result == buffer { buffer } else { 0 }, room)
    }
    __xpg_strerror_r (error, buffer, room) zero { .fills_text_within(buffer, room) }

    regcomp (compiled, pattern, flags) zero { .reads_text(pattern) }
    regerror (error, compiled, buffer, room) always { .fills_bytes(buffer, result.min(room)) }
}

/// Before the call, since the comparison may synchronise.
fn sorting(call: Call, elements: Word, count: usize, size: usize) {
    if count > 1 {
        call.note(|event| _ = Effects(event).fills_bytes(elements, count.saturating_mul(size)));
    }
}

/// Those that wait for a child, and give its id.
macro_rules! waits {
    ($($name:ident($($argument:ident),+) $status:ident $($usage:ident)?;)+) => {$(intercept! {
        |call, real|
        fn $name($($argument: Word),+) -> c_int {
            crate::current::flush();
            crate::schedule::sleeping();
            let child = real($($argument),+);
            if child > 0 {
                call.note(|event| _ = Effects(event).fills::<c_int>($status)$(.fills::<rusage>($usage))?);
            }
            child
        }
    })+};
}

waits! {
    wait(status) status;
    waitpid(child, status, flags) status;
    wait3(status, flags, usage) status usage;
    wait4(child, status, flags, usage) status usage;
}

intercept! {
    |call, real|

    fn qsort(elements: Word, count: usize, size: usize, compare: Word) {
        sorting(call, elements, count, size);
        real(elements, count, size, compare);
    }
    fn qsort_r(elements: Word, count: usize, size: usize, compare: Word, state: Word) {
        sorting(call, elements, count, size);
        real(elements, count, size, compare, state);
    }
}
