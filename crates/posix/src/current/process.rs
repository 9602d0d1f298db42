//! The process's one detector.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr};

use deadheat_runtime::Detector;
use rustix::process::getpid;

static DETECTOR: AtomicPtr<Detector> = AtomicPtr::new(core::ptr::null_mut());
static OWNER: AtomicI32 = AtomicI32::new(0);
static THREADED: AtomicBool = AtomicBool::new(false);

/// `None` before start-up.
#[inline]
pub fn detector() -> Option<&'static Detector> {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { DETECTOR.load(Acquire).as_ref() }
}

pub fn publish(detector: &'static Detector) {
    take_ownership();
    DETECTOR.store(core::ptr::from_ref(detector).cast_mut(), Release);
}

pub fn take_ownership() {
    OWNER.store(getpid().as_raw_nonzero().get(), Relaxed);
}

/// False before start-up, and in a child of `vfork`, which only borrows its parent's memory.
pub fn is_owner() -> bool {
    OWNER.load(Relaxed) == getpid().as_raw_nonzero().get()
}

/// Whether a second thread has been asked for. All that came before is ordered before it.
#[inline]
pub fn is_threaded() -> bool {
    THREADED.load(Relaxed)
}

/// True the first time.
pub fn become_threaded() -> bool {
    !is_threaded() && !THREADED.swap(true, Relaxed)
}
