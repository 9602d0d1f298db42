//! `sigaction` and the older ways to set a handler. Each reports the program's own handlers back.

use core::ffi::c_int;
use core::mem::zeroed;
use core::ptr;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use libc::{SA_NODEFER, SA_ONSTACK, SA_RESETHAND, SA_RESTART, SA_SIGINFO};
use libc::{SIG_DFL, SIG_ERR, SIG_IGN, sighandler_t};

use super::deliver::deliver;
use super::table::{Disposition, is_asynchronous, is_watched, slot};
use crate::current::{self, keeping_errno, process};
use crate::intercept::{Real, intercept};
use crate::kernel::{self, LAST_SIGNAL, LIBC_SIGNALS, signal_bit};
use crate::waits;

type Action = libc::sigaction;

/// libc adds this flag to every action.
const SA_RESTORER: c_int = 0x0400_0000;
/// The flags in which the kernel's action may differ from the program's.
const TRANSLATED: c_int = SA_SIGINFO | SA_RESETHAND | SA_ONSTACK | SA_RESTART | SA_RESTORER;
const SIG_HOLD: sighandler_t = 2;

static SIGACTION: Real<unsafe extern "C" fn(c_int, *const Action, *mut Action) -> c_int> =
    Real::new("sigaction");

/// The signals that `siginterrupt` has asked not to restart system calls.
static INTERRUPTING: AtomicU64 = AtomicU64::new(0);

fn ours() -> sighandler_t {
    deliver as *const () as sighandler_t
}

fn action(handler: sighandler_t, flags: c_int) -> Action {
    // SAFETY: zeros are an empty mask and no restorer.
    Action {
        sa_sigaction: handler,
        sa_flags: flags,
        ..unsafe { zeroed() }
    }
}

/// What to tell the kernel in place of `wanted`.
fn translate(signal: c_int, wanted: Action) -> Action {
    let sa_flags = match wanted.sa_sigaction {
        SIG_DFL if is_watched(signal) => wanted.sa_flags & !SA_ONSTACK,
        SIG_DFL | SIG_IGN => return wanted,
        _ => wanted.sa_flags,
    };
    // We reset a one-shot handler ourselves, since the first delivery may be deferred.
    Action {
        sa_sigaction: ours(),
        sa_flags: sa_flags & !SA_RESETHAND | SA_SIGINFO,
        ..wanted
    }
}

unsafe fn change(signal: c_int, new: Option<Action>, old: *mut Action) -> c_int {
    let real = |new: Option<Action>| {
        // SAFETY: `old` is null or the caller's place for an action.
        unsafe { SIGACTION.get()(signal, new.as_ref().map_or(ptr::null(), ptr::from_ref), old) }
    };
    let Some(slot) = slot(signal) else {
        return real(new);
    };
    let recorded = new.filter(|new| new.sa_sigaction != ours() && process::is_owner());
    let (former, result) = match recorded {
        Some(new) => {
            current::note(|thread| thread.release(slot.channel.address()));
            let flags = new.sa_flags | SA_RESTORER;
            let former = slot.replace(Disposition {
                handler: new.sa_sigaction,
                flags,
            });
            let result = real(Some(translate(signal, new)));
            if result != 0 {
                slot.replace(former);
            } else if is_asynchronous(signal) {
                waits::note_handler(signal, ![SIG_DFL, SIG_IGN].contains(&new.sa_sigaction));
            }
            (former, result)
        }
        None => (slot.get(), real(new)),
    };
    // SAFETY: as above, and the real function has filled it in.
    let old = unsafe { old.as_mut() };
    if let Some(old) = old.filter(|old| result == 0 && old.sa_sigaction == ours()) {
        old.sa_sigaction = former.handler;
        old.sa_flags = old.sa_flags & !TRANSLATED | former.flags & TRANSLATED;
    }
    result
}

fn set_handler(signal: c_int, new: Action) -> sighandler_t {
    let mut old = action(SIG_ERR, 0);
    // SAFETY: `old` and `errno` are ours to write.
    unsafe {
        match new.sa_sigaction {
            SIG_ERR => *libc::__errno_location() = libc::EINVAL,
            _ => _ = change(signal, Some(new), &mut old),
        }
    }
    old.sa_sigaction
}

fn set_lasting(signal: c_int, handler: sighandler_t) -> sighandler_t {
    let interrupts = slot(signal).is_some() && INTERRUPTING.load(Relaxed) & signal_bit(signal) != 0;
    let mut new = action(handler, if interrupts { 0 } else { SA_RESTART });
    // SAFETY: the set is a local. A bad signal fails again below.
    unsafe { libc::sigaddset(&mut new.sa_mask, signal) };
    set_handler(signal, new)
}

/// Puts our handler on those of `signals` that have their default action.
fn watch(signals: impl Iterator<Item = c_int>) {
    for signal in
        signals.filter(|&signal| signal_bit(signal) & LIBC_SIGNALS == 0 && is_watched(signal))
    {
        if kernel::swap_action(signal, None).handler == SIG_DFL {
            let watching = translate(signal, action(SIG_DFL, SA_RESTART));
            let mut former = watching;
            // SAFETY: both actions are locals.
            keeping_errno(|| unsafe {
                SIGACTION.get()(signal, &watching, &mut former);
                // A thread that we did not start may have come between.
                if former.sa_sigaction != SIG_DFL {
                    SIGACTION.get()(signal, &former, ptr::null_mut());
                }
            });
        }
    }
}

/// So that a fault of ours is known as such.
pub fn watch_faults() {
    watch([libc::SIGSEGV, libc::SIGBUS, libc::SIGILL].into_iter());
}

/// Call it when a second thread is about to start. Until then, no log can hold a race.
pub fn watch_all() {
    watch(1..=LAST_SIGNAL);
}

/// Puts our handler in front of libc's own, for a signal that `sigaction` refuses.
pub fn wrap_private(signal: c_int) {
    let mut action = kernel::swap_action(signal, None);
    if let Some(slot) = slot(signal).filter(|_| ![SIG_DFL, ours()].contains(&action.handler)) {
        slot.replace(Disposition {
            handler: action.handler,
            flags: 0,
        });
        action.handler = ours();
        kernel::swap_action(signal, Some(&action));
    }
}

macro_rules! setters {
    ($($($name:ident)+: |$signal:ident, $handler:ident| $body:expr;)+) => {$(
        setters!(@each [$($name)+] $signal $handler $body);
    )+};
    (@each [$($name:ident)+] $signal:ident $handler:ident $body:expr) => {$(intercept! {
        |call, real|
        fn $name($signal: c_int, $handler: sighandler_t) -> sighandler_t { $body }
    })+};
}

setters! {
    signal bsd_signal ssignal: |number, handler| set_lasting(number, handler);
    sysv_signal __sysv_signal:
        |number, handler| set_handler(number, action(handler, SA_RESETHAND | SA_NODEFER));
}

intercept! {
    |call, real|

    fn sigaction(signal: c_int, new: *const Action, old: *mut Action) -> c_int {
        change(signal, new.as_ref().copied(), old)
    }

    fn siginterrupt(signal: c_int, interrupts: c_int) -> c_int {
        let mut action = action(SIG_DFL, 0);
        if change(signal, None, &mut action) != 0 {
            return -1;
        }
        if interrupts != 0 {
            INTERRUPTING.fetch_or(signal_bit(signal), Relaxed);
            action.sa_flags &= !SA_RESTART;
        } else {
            INTERRUPTING.fetch_and(!signal_bit(signal), Relaxed);
            action.sa_flags |= SA_RESTART;
        }
        change(signal, Some(action), ptr::null_mut())
    }

    fn sigset(signal: c_int, handler: sighandler_t) -> sighandler_t {
        let holds = handler == SIG_HOLD;
        let mut old = action(SIG_ERR, 0);
        if change(signal, (!holds).then(|| action(handler, 0)), &mut old) != 0 {
            return SIG_ERR;
        }
        let how = if holds { libc::SIG_BLOCK } else { libc::SIG_UNBLOCK };
        let bit = signal_bit(signal);
        let was_held = kernel::change_signal_mask(how, bit) & bit != 0;
        if was_held { SIG_HOLD } else { old.sa_sigaction }
    }
}
