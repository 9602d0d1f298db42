//! Orderings that the system gives with no object of the program's to hang them on.

use core::sync::atomic::AtomicU64;

/// A sync object of our own. Only its address matters.
// Mutable, so that no two are merged as equal constants.
pub struct Channel(AtomicU64);

impl Channel {
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    pub fn address(&'static self) -> usize {
        self.0.as_ptr() as usize
    }
}

/// Released by each thread that ends with a lock held, for whoever recovers a robust mutex.
pub static THREAD_ENDS: Channel = Channel::new();

/// Released by each call that may make libc start a thread, and acquired by all such threads.
pub static LIBC_REQUESTS: Channel = Channel::new();
