//! GLib's locks and its ways to do something once. Its queues, thread pools and main loops are
//! built on these. `GRecMutex`, `GRWLock` and `GThread` are built on POSIX threads.
//!
//! Each hook relies on the contract of its function.

use core::ffi::c_int;
use core::mem::transmute;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use deadheat_model::LockMode::Exclusive;

use crate::current::{self, local};
use crate::intercept::{Hook, Invocation, unchecked};

pub static HOOKS: [Hook; 14] = [
    Hook::new(&["g_mutex_lock"], lock::<false>),
    Hook::new(&["g_mutex_trylock"], lock::<true>),
    Hook::new(&["g_mutex_unlock"], unlock),
    Hook::new(&["g_mutex_init", "g_mutex_clear"], renew),
    Hook::new(&["g_cond_wait", "g_cond_wait_until"], wait),
    Hook::new(&["g_cond_signal", "g_cond_broadcast"], signal),
    Hook::new(
        &[
            "g_bit_lock",
            "g_bit_lock_and_get",
            "g_pointer_bit_lock",
            "g_pointer_bit_lock_and_get",
        ],
        acquire::<false>,
    ),
    Hook::new(&["g_bit_trylock", "g_pointer_bit_trylock"], acquire::<true>),
    Hook::new(
        &[
            "g_bit_unlock",
            "g_bit_unlock_and_set",
            "g_pointer_bit_unlock",
            "g_pointer_bit_unlock_and_set",
        ],
        release,
    ),
    Hook::new(
        &["g_once_init_enter", "g_once_init_enter_pointer"],
        acquire::<false>,
    ),
    Hook::new(&["g_once_init_leave", "g_once_init_leave_pointer"], release),
    Hook::new(
        &[
            "g_rec_mutex_lock",
            "g_rec_mutex_trylock",
            "g_rw_lock_reader_lock",
            "g_rw_lock_reader_trylock",
            "g_rw_lock_writer_lock",
            "g_rw_lock_writer_trylock",
        ],
        make_and_lock,
    ),
    Hook::new(&["g_once_impl"], once),
    Hook::new(&["g_slice_alloc", "g_slice_alloc0"], new_slice),
];

/// A wait may or may not call the functions for its mutex, as the compiler chose.
fn is_waiting_with(mutex: usize) -> bool {
    local().glib_wait.get() == mutex
}

unsafe fn lock<const MAY_FAIL: bool>(invocation: Invocation) -> usize {
    let (call, mutex) = (invocation.call, invocation.arguments[0]);
    current::flush();
    // SAFETY: it is the program's call.
    let result = unsafe { invocation.proceed() };
    if !(is_waiting_with(mutex) || MAY_FAIL && result as c_int == 0) {
        call.note(|event| _ = event.lock(call.site, mutex, Exclusive));
    }
    result
}

/// The first use of a static lock makes its POSIX lock, and publishes that by an atomic of GLib's own.
unsafe fn make_and_lock(invocation: Invocation) -> usize {
    // SAFETY: each such lock starts with the pointer, and it is the program's call.
    unsafe {
        match AtomicUsize::from_ptr(invocation.arguments[0] as *mut usize).load(Relaxed) {
            0 => unchecked(invocation),
            _ => invocation.proceed(),
        }
    }
}

unsafe fn unlock(invocation: Invocation) -> usize {
    let mutex = invocation.arguments[0];
    if !is_waiting_with(mutex) {
        invocation.call.note(|event| _ = event.unlock(mutex));
    }
    // SAFETY: it is the program's call.
    unsafe { invocation.proceed() }
}

unsafe fn renew(invocation: Invocation) -> usize {
    let mutex = invocation.arguments[0];
    invocation.call.note(|event| {
        event.write(mutex as *const u8, 1);
        event.forget_sync(mutex);
    });
    // SAFETY: it is the program's call.
    unsafe { invocation.proceed() }
}

unsafe fn wait(invocation: Invocation) -> usize {
    let (call, [condition, mutex, ..]) = (invocation.call, invocation.arguments);
    call.note(|event| _ = event.unlock(mutex));
    let outer = local().glib_wait.replace(mutex);
    // SAFETY: it is the program's call.
    let result = unsafe { invocation.proceed() };
    local().glib_wait.set(outer);
    call.after(result, |event| {
        event.lock(call.site, mutex, Exclusive);
        event.woken(condition, mutex);
    })
}

unsafe fn signal(invocation: Invocation) -> usize {
    current::note(|thread| thread.signal(invocation.arguments[0]));
    // SAFETY: it is the program's call.
    unsafe { invocation.proceed() }
}

unsafe fn acquire<const MAY_FAIL: bool>(invocation: Invocation) -> usize {
    // SAFETY: it is the program's call.
    let result = unsafe { invocation.proceed() };
    if !MAY_FAIL || result as c_int != 0 {
        current::note(|thread| thread.acquire(invocation.arguments[0]));
    }
    result
}

unsafe fn release(invocation: Invocation) -> usize {
    current::note(|thread| thread.release(invocation.arguments[0]));
    // SAFETY: it is the program's call.
    unsafe { invocation.proceed() }
}

/// Later calls only load the status, which is at the start of the `GOnce`, in the program's code.
unsafe fn once(mut invocation: Invocation) -> usize {
    unsafe extern "C" fn run(&[once, function, argument, ..]: &[usize; 6]) -> usize {
        // SAFETY: this is the call that the program asked for.
        let result =
            unsafe { transmute::<usize, extern "C" fn(usize) -> usize>(function)(argument) };
        current::note(|thread| thread.release(once));
        result
    }
    let wanted = invocation.arguments;
    invocation.arguments[1] = run as *const () as usize;
    invocation.arguments[2] = &raw const wanted as usize;
    // SAFETY: `run` is given the argument that it expects.
    unsafe { acquire::<false>(invocation) }
}

/// Before 2.76, slices are used again without going back to `malloc`.
unsafe fn new_slice(invocation: Invocation) -> usize {
    let size = invocation.arguments[0];
    // SAFETY: it is the program's call.
    let start = unsafe { invocation.proceed() };
    invocation.call.after(start, |event| {
        if start != 0 && event.block_size(start).is_none() {
            event.forget(start..start + size);
        }
    })
}
