//! Calls that may wait for long. The thread's log is checked first, so that a race is reported
//! when it happens and not when the thread wakes.

use crate::current::flush;
use crate::intercept::precede;
use crate::schedule;

pub fn before_sleep() {
    flush();
    schedule::sleeping();
}

precede! { before_sleep:
    sleep usleep nanosleep clock_nanosleep thrd_sleep sched_yield thrd_yield pause sigsuspend
    waitid system vfork lockf aio_suspend
}
