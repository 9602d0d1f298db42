//! `fork`. Our handlers are registered first, so they run closest to the system call.
//!
//! A child of `vfork` needs nothing: it runs as the thread that waits for it, and
//! [`process::is_owner`] keeps it from ending the parent's run.

use core::ffi::{c_int, c_void};

use crate::current::registry::REGISTRY;
use crate::current::{self, local, process};
use crate::ending::exit_if_found;
use crate::intercept::intercept;
use crate::misuse::{joins, locks};
use crate::{foreign, report, signals, sync, waits};

unsafe extern "C" {
    fn __register_atfork(
        prepare: extern "C" fn(),
        parent: extern "C" fn(),
        child: extern "C" fn(),
        library: *mut c_void,
    ) -> c_int;
    safe fn _IO_list_lock();
    safe fn _IO_list_unlock();
    safe fn _IO_list_resetlock();
}

pub fn register_handlers() {
    // SAFETY: the handlers last as long as the process.
    unsafe {
        __register_atfork(
            before,
            after_in_parent,
            after_in_child,
            core::ptr::null_mut(),
        )
    };
}

/// `fork` takes the lock on libc's list of streams next. Its holder may be about to call `malloc`,
/// so we must have it before we keep other threads out of the runtime.
extern "C" fn before() {
    _IO_list_lock();
    prepare();
}

extern "C" fn after_in_parent() {
    in_parent();
    _IO_list_unlock();
}

extern "C" fn after_in_child() {
    in_child();
    _IO_list_resetlock();
}

/// The thread stays inside the runtime, and all others outside, until the fork is done.
fn prepare() {
    if let Some(mut thread) = current::enter() {
        thread.before_fork();
        local().forking.set(Some(thread));
    }
}

fn in_parent() {
    if let Some(mut thread) = local().forking.take() {
        thread.after_fork_in_parent();
    }
}

fn in_child() {
    if let Some(mut thread) = local().forking.take() {
        thread.after_fork_in_child();
        process::take_ownership();
        REGISTRY.lock().keep_only(thread.id());
        thread.forget_lock_order();
        locks::after_fork_in_child(&mut thread);
        joins::after_fork_in_child();
        waits::after_fork_in_child();
        sync::after_fork_in_child();
        signals::expect_no_thread();
        super::libraries::after_fork_in_child();
        foreign::after_fork_in_child();
        report::after_fork_in_child();
    }
}

/// Runs `real`, which forks with no handlers of the program's, and gives 0 in the child.
pub fn without_handlers(real: impl FnOnce() -> c_int) -> c_int {
    prepare();
    let child = real();
    current::keeping_errno(|| if child == 0 { in_child() } else { in_parent() });
    child
}

/// Whether a child of `clone` gets a copy of the memory, in which our variables are where they were.
pub fn is_a_fork(flags: c_int) -> bool {
    flags & (libc::CLONE_VM | libc::CLONE_SETTLS) == 0
}

type Routine = unsafe extern "C" fn(usize) -> c_int;

unsafe extern "C" fn run_clone(start: usize) -> c_int {
    in_child();
    // SAFETY: the child has a copy of its parent's frame, and this is the call that was asked for.
    let status = unsafe {
        let (routine, argument) = *(start as *const (Routine, usize));
        routine(argument)
    };
    exit_if_found();
    status
}

intercept! {
    |call, real|

    fn bare_fork as "_Fork"() -> c_int {
        without_handlers(real)
    }

    // Of `linux_syscall_hooks.h`, for a program that makes the system call itself.
    fn __sanitizer_syscall_pre_impl_fork() {
        prepare();
    }
    fn __sanitizer_syscall_post_impl_fork(child: isize) {
        if child == 0 { in_child() } else { in_parent() }
    }

    fn clone(
        routine: Option<Routine>, stack: usize, flags: c_int, argument: usize, parent_id: usize,
        tls: usize, child_id: usize,
    ) -> c_int {
        let real = |routine, argument| real(routine, stack, flags, argument, parent_id, tls, child_id);
        match routine.filter(|_| is_a_fork(flags)) {
            Some(routine) => {
                let start = (routine, argument);
                without_handlers(|| real(Some(run_clone), &raw const start as usize))
            }
            None => real(routine, argument),
        }
    }
}
