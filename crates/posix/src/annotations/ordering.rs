//! Order that the program makes by means that we cannot see, or that a mode does not count.

use core::ffi::c_long;

use super::annotations;
use crate::current::note;
use crate::intercept::intercept;

intercept! {
    |call, real|

    fn __tsan_acquire(address: usize) {
        note(|thread| thread.acquire(address));
    }
    fn __tsan_release(address: usize) {
        note(|thread| thread.release_annotated(address));
    }
}

/// Annotations that are one step of the thread's, on one address.
macro_rules! steps {
    ($($step:ident: $($name:ident)+;)+) => {$($(annotations! {
        |call, thread|
        fn $name(address: usize) {
            thread.$step(address);
        }
    })+)+};
}

steps! {
    release_annotated: AnnotateHappensBefore WTFAnnotateHappensBefore
        AnnotateCondVarSignal AnnotateCondVarSignalAll;
    acquire: AnnotateHappensAfter WTFAnnotateHappensAfter AnnotateCondVarWait;
    make_lock_order: AnnotateMutexIsUsedAsCondVar;
    stop_lock_order: AnnotateMutexIsNotPHB;
    queue_clear: AnnotatePCQCreate AnnotatePCQDestroy;
    queue_put: AnnotatePCQPut;
    queue_get: AnnotatePCQGet;
    barrier_arrive: AnnotateBarrierWaitBefore;
    barrier_depart: AnnotateBarrierWaitAfter;
}

annotations! {
    |call, thread|

    fn AnnotateBarrierInit(barrier: usize, parties: c_long) {
        thread.barrier_init(barrier, parties as u32);
    }
    fn AnnotateBarrierDestroy(barrier: usize) {
        thread.barrier_init(barrier, 0);
    }
}
