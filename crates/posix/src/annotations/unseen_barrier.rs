//! A barrier that gives no order, with which tests of a detector fix the schedule.

use core::sync::atomic::{AtomicU32, Ordering::AcqRel, Ordering::Acquire, Ordering::Release};

use rustix::thread::{Timespec, nanosleep};

use crate::current;
use crate::intercept::intercept;

const NAP: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 50_000,
};

/// The program gives it one 64-bit word.
#[repr(C)]
pub struct Barrier {
    size: AtomicU32,
    arrivals: AtomicU32,
}

intercept! {
    |call, real|
    fn __tsan_testonly_barrier_init(barrier: *const Barrier, size: u32) {
        (*barrier).arrivals.store(0, Release);
        (*barrier).size.store(size, Release);
    }

    fn __tsan_testonly_barrier_wait(barrier: *const Barrier) {
        current::flush();
        let Barrier { size, arrivals } = &*barrier;
        let size = size.load(Acquire).max(1);
        let round = arrivals.fetch_add(1, AcqRel) / size;
        while arrivals.load(Acquire) / size == round {
            let _ = nanosleep(&NAP);
        }
    }
}
