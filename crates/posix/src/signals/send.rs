//! Sending a signal is ordered before handling it or taking it with `sigwait`.

use core::ffi::{c_int, c_void};

use deadheat_symbols::on_large_stack;
use libc::{pid_t, pthread_t};

use super::deliver::deliver;
use super::table::{is_watched, slot};
use crate::current::{self, Channel, flush};
use crate::ending;
use crate::intercept::{intercept, precede};
use crate::kernel::{self, Action, signal_bit};
use crate::misuse::handlers;

type Pointer = *mut c_void;

/// Released with every signal, for those who take them from a descriptor.
pub static SENT: Channel = Channel::new();

fn sending(signal: c_int) {
    if signal == libc::SIGKILL {
        // It may be meant for this process, and no handler will run.
        ending::check_all_logs();
    }
    if let Some(slot) = slot(signal) {
        current::note(|thread| {
            thread.release(slot.channel.address());
            thread.release(SENT.address());
        });
    }
}

/// Before a thread ends the process with a signal to itself. An alternate stack that has room for
/// the program's handler may have none for a second one, so ours does its work now and steps aside.
fn dying_by(signal: c_int) {
    let is_default = slot(signal).is_some_and(|slot| slot.get().handler == libc::SIG_DFL);
    if is_default
        && is_watched(signal)
        && kernel::is_on_alternate_stack()
        && kernel::swap_action(signal, None).handler == deliver as *const () as usize
    {
        let mask = kernel::change_signal_mask(libc::SIG_BLOCK, !kernel::LIBC_SIGNALS);
        on_large_stack(ending::before_death);
        kernel::swap_action(signal, Some(&Action::default()));
        kernel::change_signal_mask(libc::SIG_SETMASK, mask);
    }
}

fn aborting() {
    dying_by(libc::SIGABRT);
}

precede!(aborting: abort);

fn taken(signal: c_int) -> c_int {
    if let Some(slot) = slot(signal) {
        current::note(|thread| thread.acquire(slot.channel.address()));
    }
    signal
}

macro_rules! senders {
    ($($name:ident($($target:ident: $type:ty),*; $($value:ident)?);)+) => {$(intercept! {
        |call, real|
        fn $name($($target: $type,)* signal: c_int $(, $value: usize)?) -> c_int {
            sending(signal);
            handlers::sending(signal, || real($($target,)* signal $(, $value)?))
        }
    })+};
}

senders! {
    kill(process: pid_t;);
    killpg(group: pid_t;);
    tgkill(process: pid_t, thread: pid_t;);
    sigqueue(process: pid_t; value);
    pthread_kill(thread: pthread_t;);
    pthread_sigqueue(thread: pthread_t; value);
}

intercept! {
    |call, real|

    fn raise(signal: c_int) -> c_int {
        sending(signal);
        let is_open = |_| kernel::change_signal_mask(libc::SIG_BLOCK, 0) & signal_bit(signal) == 0;
        if slot(signal).is_some_and(is_open) {
            dying_by(signal);
        }
        handlers::sending(signal, || real(signal))
    }

    fn sigwait(set: Pointer, signal: *mut c_int) -> c_int {
        flush();
        let error = real(set, signal);
        if error == 0 {
            taken(*signal);
        }
        error
    }
    fn sigwaitinfo(set: Pointer, info: Pointer) -> c_int {
        flush();
        taken(real(set, info))
    }
    fn sigtimedwait(set: Pointer, info: Pointer, timeout: Pointer) -> c_int {
        flush();
        taken(real(set, info, timeout))
    }
}
