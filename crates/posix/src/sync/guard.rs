//! The guards of C++ local statics (Itanium C++ ABI, 3.3.3).
//!
//! These are whole implementations, since a static C++ library's own are left out once ours are
//! linked. Compiled code first tests the guard's first byte with an acquire load of its own.

use core::ffi::c_int;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Release};

use deadheat_model::MemoryOrder;
use deadheat_runtime::SyncKind;
use rustix::thread::futex;

use super::contended;
use crate::atomics;
use crate::glibc::Inside;
use crate::intercept::{Call, intercept};

// The same bits as libstdc++ uses, in case a library has its own copy and shares a guard with us.
const DONE: u32 = 1;
const RUNNING: u32 = 1 << 8;
const AWAITED: u32 = 1 << 16;

/// Waits until the object is made, or is the caller's to make.
fn claim(call: Call, guard: &AtomicU32) -> bool {
    loop {
        match guard.compare_exchange(0, RUNNING, Acquire, Acquire) {
            Ok(_) => return true,
            Err(state) if state & DONE != 0 => return false,
            Err(state) => {
                if guard
                    .compare_exchange(state, state | AWAITED, Acquire, Acquire)
                    .is_ok()
                {
                    // SAFETY: the guard is one word, and lasts.
                    let control = unsafe { Inside::new(guard.as_ptr().cast(), SyncKind::Once) };
                    contended::await_change(call, control, state | AWAITED, futex::Flags::empty());
                }
            }
        }
    }
}

fn settle(call: Call, guard: &AtomicU32, state: u32) {
    call.note(|event| event.end_initialiser(guard.as_ptr() as usize));
    let mut former = 0;
    let set = || former = guard.swap(state, Release);
    atomics::store(call, guard.as_ptr().cast::<u8>(), MemoryOrder::Release, set);
    if former & AWAITED != 0 {
        let _ = futex::wake(guard, futex::Flags::empty(), i32::MAX as u32);
    }
}

intercept! {
    |call, real|

    fn __cxa_guard_acquire(guard: &'static AtomicU32) -> c_int {
        let claimed = claim(call, guard);
        if claimed {
            call.note(|event| event.begin_initialiser(call.site, guard.as_ptr() as usize));
        }
        atomics::load(call, guard.as_ptr().cast::<u8>(), MemoryOrder::Acquire, || ());
        claimed.into()
    }
    fn __cxa_guard_release(guard: &'static AtomicU32) {
        settle(call, guard, DONE);
    }
    fn __cxa_guard_abort(guard: &'static AtomicU32) {
        settle(call, guard, 0);
    }
}
