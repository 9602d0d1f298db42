//! The one handler that the kernel knows.

use core::ffi::c_int;
use core::mem::transmute;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use libc::{siginfo_t, ucontext_t};

use super::table::{FAULTS, is_asynchronous, is_watched, slot};
use crate::current::{self, Phase, local};
use crate::kernel::{self, Action, signal_bit};
use crate::misuse::handlers;
use crate::{arch, ending, fatal, report, waits};

/// A handler of one argument ignores the other two.
type Handler = unsafe extern "C" fn(c_int, *mut siginfo_t, *mut ucontext_t);

/// Threads that are created but have not yet reached our start routine.
static EXPECTED: AtomicUsize = AtomicUsize::new(0);

pub fn expect_thread() {
    EXPECTED.fetch_add(1, Relaxed);
}

pub fn thread_arrived() {
    EXPECTED.fetch_sub(1, Relaxed);
}

/// In the child of a fork.
pub fn expect_no_thread() {
    EXPECTED.store(0, Relaxed);
}

pub unsafe extern "C" fn deliver(signal: c_int, info: *mut siginfo_t, context: *mut ucontext_t) {
    let Some(slot) = slot(signal) else { return };
    // SAFETY: the kernel passes both to a handler with `SA_SIGINFO`.
    let (details, interrupted) = unsafe { (&*info, &mut *context) };
    let is_fault = FAULTS.contains(&signal) && details.si_code > 0;
    if local().allocating.get() && !is_fault && signal != libc::SIGABRT {
        return defer(details, interrupted);
    }
    if is_occupied() {
        if !is_fault {
            return defer(details, interrupted);
        }
        blame_fault(details, interrupted);
    } else {
        // The thread may have been on its way to unblock these.
        *mask_on_return(interrupted) &= !local().deferred.swap(0, Relaxed);
    }
    match slot.take() {
        libc::SIG_DFL => act_by_default(details, interrupted),
        libc::SIG_IGN => {}
        handler => {
            if signal == libc::SIGABRT {
                // If the handler returns, `abort` goes on to end the process behind our back.
                ending::check_all_logs();
            }
            // The handler has nothing to do with an annotation that it happens to interrupt.
            let mut was_aloof = false;
            current::note(|thread| {
                was_aloof = thread.ignore_synchronisation(false);
                thread.acquire(slot.channel.address());
            });
            waits::give_up();
            // SAFETY: this is the call that the program asked for.
            let run = || unsafe {
                match is_asynchronous(signal) {
                    true => handlers::run(signal, info, context, handler),
                    false => transmute::<usize, Handler>(handler)(signal, info, context),
                }
            };
            arch::in_signal_handler(run);
            if was_aloof {
                current::note(|thread| _ = thread.ignore_synchronisation(true));
            }
        }
    }
}

fn is_occupied() -> bool {
    match local().phase.get() {
        Phase::Unknown => EXPECTED.load(Relaxed) != 0,
        Phase::Changing => true,
        Phase::Live => arch::current().is_some_and(|thread| thread.is_inside()),
        Phase::Finished => false,
    }
}

fn mask_on_return(context: &mut ucontext_t) -> &mut u64 {
    // SAFETY: the first word of a signal set holds all the signals that there are.
    unsafe { &mut *(&raw mut context.uc_sigmask).cast() }
}

/// Leaves the signal pending and blocked, so that it comes again with a context that is the
/// program's own.
fn defer(details: &siginfo_t, interrupted: &mut ucontext_t) {
    let bit = signal_bit(details.si_signo);
    kernel::change_signal_mask(libc::SIG_BLOCK, bit);
    *mask_on_return(interrupted) |= bit;
    local().deferred.fetch_or(bit, Relaxed);
    kernel::requeue(details);
    if let Some(thread) = arch::current() {
        thread.defer_signal();
    }
}

/// Returns only if a fault inside the runtime is the program's doing.
fn blame_fault(details: &siginfo_t, interrupted: &ucontext_t) {
    /// More than any frame of ours takes.
    const FRAME: usize = 1 << 16;
    const WIDEST_ATOMIC: usize = 16;
    let register = |index: c_int| interrupted.uc_mcontext.gregs[index as usize] as usize;
    // SAFETY: every fault has an address.
    let address = unsafe { details.si_addr() } as usize;
    let overflowed_stack = address.abs_diff(register(libc::REG_RSP)) < FRAME;
    let atomic = local().atomic.get();
    // The kernel gives no address for one that is not canonical.
    let in_atomic = match details.si_code {
        libc::SI_KERNEL => atomic >= kernel::ADDRESS_LIMIT,
        _ => address.wrapping_sub(atomic) < WIDEST_ATOMIC,
    };
    let filtered = details.si_signo == libc::SIGSYS;
    if !(overflowed_stack || in_atomic || filtered) {
        let (signal, code) = (details.si_signo, register(libc::REG_RIP));
        fatal::fault(format_args!(
            "signal {signal} at address {address:#x}, in code at {code:#x}"
        ));
    }
}

/// Once our handler returns, the signal strikes again where it first did.
fn act_by_default(details: &siginfo_t, interrupted: &mut ucontext_t) {
    let bit = signal_bit(details.si_signo);
    // No other handler may come between, now or on return.
    kernel::change_signal_mask(libc::SIG_BLOCK, !kernel::LIBC_SIGNALS);
    if is_watched(details.si_signo) {
        ending::before_death();
        report::crash::report_if_asked(details, interrupted);
        *mask_on_return(interrupted) = !bit;
    }
    kernel::swap_action(details.si_signo, Some(&Action::default()));
    kernel::requeue(details);
}
