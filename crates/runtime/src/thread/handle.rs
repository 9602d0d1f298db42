//! Entering and leaving the runtime.
//!
//! While a thread is inside, its signals wait, and what it calls is not checked. That is what
//! makes the runtime's locks safe, and its state free of half-finished changes.
#![allow(unsafe_code)]

use core::ops::{Deref, DerefMut};
use core::sync::atomic::Ordering::{Acquire, Relaxed};

use super::Thread;
use crate::lock::wait_until;
use crate::race::ThreadId;
use crate::workspace::{Control, Presence};

/// Names a [`Thread`] until it retires. It is for one system thread at a time.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct ThreadHandle(pub(super) &'static Control);

// SAFETY: a handle passes from a creator to the new thread before that uses it.
unsafe impl Send for ThreadHandle {}

impl ThreadHandle {
    #[inline]
    pub fn control(self) -> &'static Control {
        self.0
    }

    /// For the thread itself, and for its creator until it starts.
    pub fn id(self) -> ThreadId {
        // SAFETY: the thread has not retired, and its id never changes.
        unsafe { (*self.thread()).id }
    }

    /// `None` if the thread is inside already.
    #[inline]
    pub fn enter(self) -> Option<Entered> {
        self.0.is(Presence::Outside).then(|| self.go_inside())
    }

    /// # Safety
    /// For a miss routine that has marked the thread as [`Presence::Logging`].
    #[inline]
    pub unsafe fn enter_from_miss_routine(self) -> Entered {
        self.go_inside()
    }

    #[inline]
    fn go_inside(self) -> Entered {
        self.0.set(Presence::Inside);
        if self.0.paused.load(Acquire) {
            self.wait_out_pause();
        }
        Entered(self)
    }

    #[cold]
    pub(super) fn wait_out_pause(self) {
        while self.0.paused.load(Acquire) {
            // Not `Outside`, or a signal handler could come in.
            self.0.set(Presence::Logging);
            wait_until(|| !self.0.paused.load(Acquire));
            self.0.set(Presence::Inside);
        }
    }

    /// Whether a signal handler must wait.
    #[inline]
    pub fn is_inside(self) -> bool {
        !self.0.is(Presence::Outside)
    }

    /// Has [`Host::resume_signals`](crate::Host::resume_signals) called when the thread leaves.
    pub fn defer_signal(self) {
        self.0.signal_deferred.store(true, Relaxed);
    }

    #[inline]
    pub(super) fn thread(self) -> *mut Thread {
        self.0.thread.load(Relaxed).cast()
    }
}

/// A thread inside the runtime. It must not block or run the program's code.
pub struct Entered(pub(super) ThreadHandle);

impl Entered {
    #[inline]
    pub fn handle(&self) -> ThreadHandle {
        self.0
    }

    #[cold]
    fn attend(&mut self) {
        self.report_races();
        if self.checker.lists_made >= Self::LISTS_BETWEEN_MEMORY_CHECKS {
            self.checker.lists_made = 0;
            self.keep_to_memory_limit();
        }
    }
}

impl Deref for Entered {
    type Target = Thread;

    #[inline]
    fn deref(&self) -> &Thread {
        // SAFETY: only the one `Entered` of a thread reaches it, or a pauser while there is none.
        unsafe { &*self.0.thread() }
    }
}

impl DerefMut for Entered {
    #[inline]
    fn deref_mut(&mut self) -> &mut Thread {
        // SAFETY: as in `deref`.
        unsafe { &mut *self.0.thread() }
    }
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        let checker = &self.checker;
        if !checker.conflicts.is_empty() || checker.lists_made >= Self::LISTS_BETWEEN_MEMORY_CHECKS
        {
            self.attend();
        }
        let (control, detector) = (self.0.0, self.detector);
        control.set(Presence::Outside);
        if control.signal_deferred.load(Relaxed) {
            control.signal_deferred.store(false, Relaxed);
            detector.host.resume_signals();
        }
    }
}
