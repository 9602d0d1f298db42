//! The runtime's own lock. Its holders never block and never run the program's code.
#![allow(unsafe_code)]

use core::sync::atomic::{AtomicBool, Ordering};

use crate::os;

pub type Mutex<T> = lock_api::Mutex<SpinLock, T>;

pub struct SpinLock(AtomicBool);

// SAFETY: the swap lets one thread in at a time, with acquire and release ordering.
unsafe impl lock_api::RawMutex for SpinLock {
    const INIT: Self = Self(AtomicBool::new(false));
    type GuardMarker = lock_api::GuardSend;

    #[inline]
    fn lock(&self) {
        while !self.try_lock() {
            wait_until(|| !self.0.load(Ordering::Relaxed));
        }
    }

    #[inline]
    fn try_lock(&self) -> bool {
        !self.0.swap(true, Ordering::Acquire)
    }

    #[inline]
    unsafe fn unlock(&self) {
        self.0.store(false, Ordering::Release);
    }
}

/// Spins, then yields in case the thread that we wait for has lost its core, then sleeps.
#[cold]
pub(crate) fn wait_until(mut done: impl FnMut() -> bool) {
    let mut tries = 0u32;
    while !done() {
        tries = tries.saturating_add(1);
        match tries {
            0..100 => core::hint::spin_loop(),
            100..150 => os::yield_now(),
            _ => os::nap(),
        }
    }
}
