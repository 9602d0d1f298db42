//! `swapcontext` and its kin. A coroutine's accesses are those of whichever thread runs it, so all
//! that must follow a switch is the calls in progress.
//!
//! These stand-ins leave no frame behind, since a context may be resumed twice, or by another thread.
#![allow(unsafe_code)]

use core::ptr;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use deadheat_runtime::Thread;
use libc::ucontext_t;

use crate::current::{fibers, note, stacks};
use crate::intercept::Real;
use crate::intercept::x86_64::dispatch;
use crate::loader::SystemCode;
use crate::{arch, kernel};

/// The code of libc's that a coroutine's function returns to.
static LIBC_ENDING: AtomicUsize = AtomicUsize::new(0);

/// Follows a jump to the frame whose stack pointer is `target`. True if that starts a coroutine.
pub fn before_jump(target: usize) -> bool {
    let mut starts = false;
    if stacks::any_coroutine() {
        note(|thread| starts = stacks::jump(thread, arch::stack_pointer(), target));
    }
    arch::drop_calls_below(target);
    starts
}

/// A coroutine's own steps are in order even in a mode that does not trust the lock under which it
/// passed to another thread. That is also the rule for a condition variable.
fn suspend(thread: &mut Thread, context: *const ucontext_t) {
    thread.signal(context.addr());
}

unsafe fn before_resuming(context: *const ucontext_t) {
    // SAFETY: the caller passes a context that libc has filled.
    let target = arch::saved_stack_pointer(unsafe { &*context });
    note(|thread| thread.acquire(context.addr()));
    if before_jump(target) {
        // SAFETY: a coroutine that is yet to start has its return address there.
        let return_address = unsafe { &mut *ptr::with_exposed_provenance_mut::<usize>(target) };
        // libc would go on to the linked context out of our sight.
        if SystemCode::contains(*return_address) {
            LIBC_ENDING.store(*return_address, Relaxed);
            *return_address = arch::coroutine_ending();
        }
    }
}

/// Runs when a coroutine's function returns, and gives the code to go on with.
unsafe extern "C" fn end_coroutine(link: *const ucontext_t) -> usize {
    note(|_| stacks::end_coroutine(arch::stack_pointer()));
    if !link.is_null() {
        // SAFETY: libc is about to resume it.
        unsafe { before_resuming(link) };
    }
    LIBC_ENDING.load(Relaxed)
}

arch::define_coroutine_ending!(end_coroutine);

unsafe extern "C" fn makecontext(context: *const ucontext_t) -> usize {
    static REAL: Real<usize> = Real::new("makecontext");
    // SAFETY: the caller has set the context's stack.
    let stack = unsafe { (*context).uc_stack };
    let range = stack.ss_sp.addr()..stack.ss_sp.addr().saturating_add(stack.ss_size);
    if !range.is_empty() && range.end <= kernel::ADDRESS_LIMIT {
        note(|thread| {
            thread.forget(range.clone());
            stacks::add_coroutine(range);
            suspend(thread, context);
        });
    }
    REAL.get()
}

unsafe extern "C" fn setcontext(context: *const ucontext_t) -> usize {
    static REAL: Real<usize> = Real::new("setcontext");
    // SAFETY: the caller's contract.
    unsafe { before_resuming(context) };
    REAL.get()
}

unsafe extern "C" fn swapcontext(saved: *const ucontext_t, context: *const ucontext_t) -> usize {
    static REAL: Real<usize> = Real::new("swapcontext");
    // A switch that is announced has moved the thread already.
    if !fibers::are_in_use() {
        note(|thread| {
            stacks::drop_if_abandoned(thread, arch::stack_pointer());
            suspend(thread, saved);
        });
    }
    // SAFETY: the caller's contract.
    unsafe { before_resuming(context) };
    REAL.get()
}

dispatch!("makecontext", makecontext);
dispatch!("setcontext", setcontext);
dispatch!("swapcontext", swapcontext);
