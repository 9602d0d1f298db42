//! What a program says about itself.

use crate::current::note;
use crate::intercept::intercept;

intercept! {
    |call, real|

    fn __tsan_ignore_thread_begin() {
        note(|thread| thread.begin_ignoring());
    }
    fn __tsan_ignore_thread_end() {
        note(|thread| thread.end_ignoring());
    }
    fn __tsan_acquire(address: usize) {
        note(|thread| thread.acquire(address));
    }
    fn __tsan_release(address: usize) {
        note(|thread| thread.release(address));
    }
}
