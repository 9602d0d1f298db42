//! Sending a signal is ordered before handling it or taking it with `sigwait`.

use core::ffi::{c_int, c_void};

use libc::{pid_t, pthread_t};

use super::table::slot;
use crate::current::{self, Channel, flush};
use crate::ending;
use crate::intercept::intercept;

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
            real($($target,)* signal $(, $value)?)
        }
    })+};
}

senders! {
    raise(;);
    kill(process: pid_t;);
    killpg(group: pid_t;);
    tgkill(process: pid_t, thread: pid_t;);
    sigqueue(process: pid_t; value);
    pthread_kill(thread: pthread_t;);
    pthread_sigqueue(thread: pthread_t; value);
}

intercept! {
    |call, real|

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
