//! What the program has asked for each signal, where the kernel has our handler instead.

use core::ffi::c_int;
use core::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};

use crate::current::Channel;
use crate::kernel::{LAST_SIGNAL, LIBC_SIGNALS, signal_bit};

pub struct Slot {
    handler: AtomicUsize,
    flags: AtomicI32,
    /// Orders installing a handler, and sending the signal, before its delivery.
    pub channel: Channel,
}

#[derive(Clone, Copy)]
pub struct Disposition {
    pub handler: usize,
    pub flags: c_int,
}

const SIGNALS: usize = LAST_SIGNAL as usize;

static SLOTS: [Slot; SIGNALS] = [const {
    Slot {
        handler: AtomicUsize::new(libc::SIG_DFL),
        flags: AtomicI32::new(0),
        channel: Channel::new(),
    }
}; SIGNALS];

/// `None` if there is no such signal.
pub fn slot(signal: c_int) -> Option<&'static Slot> {
    SLOTS.get((signal as usize).wrapping_sub(1))
}

impl Slot {
    pub fn get(&self) -> Disposition {
        Disposition {
            handler: self.handler.load(SeqCst),
            flags: self.flags.load(SeqCst),
        }
    }

    pub fn replace(&self, new: Disposition) -> Disposition {
        let flags = self.flags.swap(new.flags, SeqCst);
        Disposition {
            handler: self.handler.swap(new.handler, SeqCst),
            flags,
        }
    }

    /// The handler for one delivery.
    pub fn take(&self) -> usize {
        match self.flags.load(SeqCst) & libc::SA_RESETHAND {
            0 => self.handler.load(SeqCst),
            _ => self.handler.swap(libc::SIG_DFL, SeqCst),
        }
    }
}

/// The signals that an instruction can raise.
pub const FAULTS: [c_int; 6] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGILL,
    libc::SIGFPE,
    libc::SIGTRAP,
    libc::SIGSYS,
];

/// Whether it is the program's, and can come at any point.
pub fn is_asynchronous(signal: c_int) -> bool {
    !FAULTS.contains(&signal) && signal != libc::SIGABRT && signal_bit(signal) & LIBC_SIGNALS == 0
}

/// Whether the default action ends the process, and a handler can come first (signal(7)).
fn is_fatal(signal: c_int) -> bool {
    use libc::{SIGCHLD, SIGCONT, SIGKILL, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH};
    ![
        SIGKILL, SIGSTOP, SIGCHLD, SIGCONT, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH,
    ]
    .contains(&signal)
}

/// Whether we must see the signal even if the program has no handler, to check the logs first.
pub fn is_watched(signal: c_int) -> bool {
    // The first process of a container ignores what it does not handle, but for a fault.
    is_fatal(signal) && (FAULTS.contains(&signal) || !rustix::process::getpid().is_init())
}
