//! Locks of the program's own making.

use core::ffi::{c_int, c_uint};

use deadheat_model::LockMode::{Exclusive, Shared};
use deadheat_runtime::Thread;

use super::annotations;
use crate::current::note;
use crate::intercept::intercept;

/// Flags of `sanitizer/tsan_interface.h`.
const READ_LOCK: c_uint = 1 << 3;
const TRY_LOCK_FAILED: c_uint = 1 << 5;

// A lock of the program's own making, as newer versions of libstdc++ have in their headers. What
// it does between a `pre` and its `post` is not checked, except while it diverts to other code.
intercept! {
    |call, real|

    fn __tsan_mutex_create(lock: usize) {
        note(|thread| thread.forget_sync(lock));
    }
    fn __tsan_mutex_destroy(lock: usize) {
        note(|thread| thread.forget_sync(lock));
    }
    fn __tsan_mutex_post_lock(lock: usize, flags: c_uint) {
        note(|thread| {
            thread.end_ignoring();
            if flags & TRY_LOCK_FAILED == 0 {
                let mode = if flags & READ_LOCK == 0 { Exclusive } else { Shared };
                thread.lock(call.unnamed().site, lock, mode);
            }
        });
    }
    /// Gives the depth of recursion, for `post_lock`, which has no use for it.
    fn __tsan_mutex_pre_unlock(lock: usize) -> c_int {
        note(|thread| {
            thread.unlock(lock);
            thread.begin_ignoring();
        });
        1
    }
}

macro_rules! steps {
    ($($step:ident: $($name:ident)+;)+) => {$($(intercept! {
        |call, real|
        fn $name() {
            note(Thread::$step);
        }
    })+)+};
}

steps! {
    begin_ignoring: __tsan_mutex_pre_lock __tsan_mutex_pre_signal __tsan_mutex_post_divert;
    end_ignoring: __tsan_mutex_post_unlock __tsan_mutex_post_signal __tsan_mutex_pre_divert;
}

annotations! {
    |call, thread|

    fn AnnotateRWLockCreate(lock: usize) {
        thread.forget_sync(lock);
    }
    fn AnnotateRWLockCreateStatic() {}
    fn AnnotateRWLockDestroy(lock: usize) {
        thread.forget_sync(lock);
    }
    fn AnnotateRWLockAcquired(lock: usize, writes: c_int) {
        thread.lock(call.site, lock, if writes == 0 { Shared } else { Exclusive });
    }
    fn AnnotateRWLockReleased(lock: usize) {
        thread.unlock(lock);
    }
}
