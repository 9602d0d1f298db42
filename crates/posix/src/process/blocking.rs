//! Calls that may wait for long. The thread's log is checked first, so that a race is reported
//! when it happens and not when the thread wakes.

use core::ffi::{c_int, c_long};

use crate::current::flush;
use crate::ending::{check_all_logs, exit_if_found};
use crate::intercept::x86_64::{Caller, dispatch};
use crate::intercept::{Call, Real, precede};
use crate::{io, schedule};

fn before_sleep() {
    flush();
    schedule::sleeping();
}

precede! { before_sleep:
    sleep usleep nanosleep clock_nanosleep thrd_sleep sched_yield thrd_yield pause sigsuspend
    waitid system posix_spawn posix_spawnp vfork lockf aio_suspend
}

/// Programs make these by number, since libc has no function for a futex.
extern "C" fn syscall(
    caller: Caller,
    number: c_long,
    first: usize,
    operation: c_int,
    _: usize,
    timeout: usize,
) -> usize {
    static REAL: Real<usize> = Real::new("syscall");
    match number {
        libc::SYS_futex => {
            flush();
            schedule::before_futex(operation, timeout != 0);
            return crate::foreign::futex_call as *const () as usize;
        }
        libc::SYS_close => io::closing(Call::new(caller.address(), &"syscall"), first as c_int),
        libc::SYS_execve | libc::SYS_execveat => check_all_logs(),
        libc::SYS_exit_group => exit_if_found(),
        _ => {}
    }
    REAL.get()
}

dispatch!("syscall", syscall);
