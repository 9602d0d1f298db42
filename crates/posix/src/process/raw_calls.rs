//! `syscall`, by which programs reach what libc has no function for, or get past its functions.

use core::ffi::{c_int, c_long};

use super::{fork, with_caller};
use crate::current::flush;
use crate::ending::{check_all_logs, exit_if_found};
use crate::intercept::x86_64::{Caller, dispatch};
use crate::intercept::{Call, Real};
use crate::{heap, io, schedule};

type Syscall = unsafe extern "C" fn(c_long, usize, usize, usize, usize, usize, usize) -> isize;

static REAL: Real<Syscall> = Real::new("syscall");

/// Most calls go straight on, since some do not return as a function does.
extern "C" fn choose(
    number: c_long,
    first: usize,
    second: usize,
    _: usize,
    fourth: usize,
) -> usize {
    match number {
        libc::SYS_futex => {
            flush();
            schedule::before_futex(second as c_int, fourth != 0);
            return crate::foreign::futex_call as *const () as usize;
        }
        libc::SYS_execve | libc::SYS_execveat => check_all_logs(),
        libc::SYS_exit_group => exit_if_found(),
        // With no stack of its own, the child returns from this call.
        libc::SYS_clone if !fork::is_a_fork(first as c_int) || second != 0 => {}
        libc::SYS_clone
        | libc::SYS_fork
        | libc::SYS_read
        | libc::SYS_write
        | libc::SYS_close
        | libc::SYS_mmap
        | libc::SYS_munmap => return with_caller!(follow),
        _ => {}
    }
    REAL.get() as usize
}

#[allow(clippy::too_many_arguments)]
unsafe extern "C" fn follow(
    caller: Caller,
    number: c_long,
    first: usize,
    second: usize,
    third: usize,
    fourth: usize,
    fifth: usize,
    sixth: usize,
) -> isize {
    let call = Call::new(caller.address(), &"syscall");
    // SAFETY: this is the call that the program asked for.
    let real = || unsafe { REAL.get()(number, first, second, third, fourth, fifth, sixth) };
    match number {
        libc::SYS_read => io::receive(call, first as c_int, real),
        libc::SYS_write => io::send(call, first as c_int, |_| {}, real),
        libc::SYS_close => {
            io::closing(call, first as c_int);
            real()
        }
        libc::SYS_mmap => heap::mapped(call, real() as _, second) as isize,
        libc::SYS_munmap => {
            heap::unmapping(call, first as _, second);
            real()
        }
        _ => fork::without_handlers(|| real() as c_int) as isize,
    }
}

dispatch!("syscall", choose);
