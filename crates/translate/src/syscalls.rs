//! The program's system calls that bear on translation.
#![allow(unsafe_code, non_upper_case_globals)]

use core::ffi::{c_int, c_long};
use core::ops::Range;

use libc::{SYS_clone, SYS_clone3, SYS_fork, SYS_mmap, SYS_mprotect, SYS_mremap, SYS_munmap};
use libc::{SYS_pkey_mprotect, SYS_rt_sigaction};

use crate::system::{PAGE, refuse, syscall};
use crate::{engine, signals};

pub const WATCHED: [c_long; 9] = [
    SYS_rt_sigaction,
    SYS_mmap,
    SYS_mprotect,
    SYS_pkey_mprotect,
    SYS_mremap,
    SYS_munmap,
    SYS_fork,
    SYS_clone,
    SYS_clone3,
];

/// Gives the call's result, or `None` if translated code is to make the call itself.
///
/// # Safety
/// That of the call.
pub unsafe fn stand_in(number: c_long, arguments: [usize; 6]) -> Option<isize> {
    let [first, second, third, fourth, ..] = arguments;
    // SAFETY: the caller's contract.
    let real = || unsafe { syscall(number, arguments) };
    match number {
        // SAFETY: the caller's contract.
        SYS_rt_sigaction => Some(unsafe { signals::change_action(first, second, third, fourth) }),
        // New pages that cannot be run replace nothing, and need no translation.
        SYS_mmap
            if third as c_int & libc::PROT_EXEC == 0 && fourth as c_int & libc::MAP_FIXED == 0 =>
        {
            None
        }
        SYS_mmap | SYS_mprotect | SYS_pkey_mprotect | SYS_mremap | SYS_munmap => {
            Some(engine::with(|cache| {
                let result = real();
                if number != SYS_mmap {
                    cache.remap(pages(first, second));
                }
                match (number, usize::try_from(result)) {
                    (SYS_mmap, Ok(start)) => cache.remap(pages(start, second)),
                    (SYS_mremap, Ok(start)) => cache.remap(pages(start, third)),
                    _ => {}
                }
                result
            }))
        }
        // The child must not get the lock from a thread that it does not have.
        SYS_fork => Some(engine::with(|_| real())),
        SYS_clone if is_a_fork(first) && second == 0 => Some(engine::with(|_| real())),
        SYS_clone => require_own_slots(first),
        // SAFETY: the flags come first in the arguments of the call.
        SYS_clone3 if first != 0 => match unsafe { (first as *const usize).read_unaligned() } {
            // Every caller must be ready for that, and tries `clone` next.
            flags if is_a_fork(flags) => Some(-libc::ENOSYS as isize),
            flags => require_own_slots(flags),
        },
        _ => None,
    }
}

fn pages(start: usize, length: usize) -> Range<usize> {
    start..start.saturating_add(length.checked_next_multiple_of(PAGE).unwrap_or(0))
}

fn is_a_fork(flags: usize) -> bool {
    flags as c_int & (libc::CLONE_VM | libc::CLONE_SETTLS) == 0
}

fn require_own_slots(flags: usize) -> Option<isize> {
    let relevant = libc::CLONE_VM | libc::CLONE_SETTLS | libc::CLONE_VFORK;
    if flags as c_int & relevant == libc::CLONE_VM {
        refuse(format_args!(
            "cannot translate a thread that has no thread-local storage of its own"
        ));
    }
    None
}
