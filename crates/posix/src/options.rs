//! The options of this run.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use deadheat_options::Options;

static DEFAULTS: Options = Options::DEFAULT;
static OPTIONS: AtomicPtr<Options> = AtomicPtr::new(ptr::from_ref(&DEFAULTS).cast_mut());

/// The defaults, before start-up.
#[inline]
pub fn get() -> &'static Options {
    // SAFETY: the pointer comes from a static reference, and changes only while one thread runs.
    unsafe { &*OPTIONS.load(Relaxed) }
}

/// At start-up.
pub fn set(options: Options) {
    OPTIONS.store(Box::leak(Box::new(options)), Relaxed);
}
