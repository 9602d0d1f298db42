//! GLib's atomic operations, where they are functions, and its counts of references.

use core::ffi::c_int;
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use deadheat_model::MemoryOrder;
use rustix::thread::{Timespec, nanosleep};

use crate::atomics;
use crate::current::{self, lifetime::own_id};
use crate::intercept::{Hook, Invocation, with_cleanup};

const ORDER: MemoryOrder = MemoryOrder::SeqCst;

pub static HOOKS: [Hook; 9] = [
    Hook::new(&["g_atomic_int_get"], load::<c_int>),
    Hook::new(&["g_atomic_pointer_get"], load::<usize>),
    Hook::new(&["g_atomic_int_set"], store::<c_int>),
    Hook::new(&["g_atomic_pointer_set"], store::<usize>),
    Hook::new(
        &[
            "g_atomic_int_add",
            "g_atomic_int_and",
            "g_atomic_int_dec_and_test",
            "g_atomic_int_exchange",
            "g_atomic_int_inc",
            "g_atomic_int_or",
            "g_atomic_int_xor",
            "g_atomic_ref_count_dec",
        ],
        update::<c_int, false>,
    ),
    Hook::new(
        &[
            "g_atomic_pointer_add",
            "g_atomic_pointer_and",
            "g_atomic_pointer_exchange",
            "g_atomic_pointer_or",
            "g_atomic_pointer_xor",
        ],
        update::<usize, false>,
    ),
    Hook::new(
        &[
            "g_atomic_int_compare_and_exchange",
            "g_atomic_int_compare_and_exchange_full",
        ],
        update::<c_int, true>,
    ),
    Hook::new(
        &[
            "g_atomic_pointer_compare_and_exchange",
            "g_atomic_pointer_compare_and_exchange_full",
        ],
        update::<usize, true>,
    ),
    // These do not call `g_atomic_ref_count_dec`.
    Hook::new(
        &[
            "g_async_queue_unref",
            "g_closure_unref",
            "g_date_time_unref",
            "g_hmac_unref",
            "g_io_channel_unref",
            "g_key_file_unref",
            "g_main_context_unref",
            "g_main_loop_unref",
            "g_mapped_file_unref",
            "g_markup_parse_context_unref",
            "g_match_info_unref",
            "g_object_unref",
            "g_param_spec_unref",
            "g_regex_unref",
            "g_source_unref",
            "g_thread_unref",
            "g_time_zone_unref",
            "g_tree_unref",
        ],
        unref,
    ),
];

unsafe fn load<T>(invocation: Invocation) -> usize {
    let at = invocation.arguments[0] as *mut T;
    // SAFETY: it is the program's call, and does no harm if repeated.
    atomics::load(invocation.call, at, ORDER, || unsafe {
        invocation.proceed()
    })
}

unsafe fn store<T>(invocation: Invocation) -> usize {
    let at = invocation.arguments[0] as *mut T;
    // SAFETY: it is the program's call.
    let store = || _ = unsafe { invocation.proceed() };
    atomics::store(invocation.call, at, ORDER, store);
    0
}

unsafe fn update<T, const MAY_FAIL: bool>(invocation: Invocation) -> usize {
    let at = invocation.arguments[0] as *mut T;
    atomics::compare_exchange(invocation.call, at, [ORDER; 2], || {
        // SAFETY: it is the program's call.
        let result = unsafe { invocation.proceed() };
        (result, !MAY_FAIL || result as c_int != 0)
    })
}

/// Any call may be the last, so each comes after all earlier ones. They take turns, so that they
/// reach the count in the order in which we saw them.
unsafe fn unref(invocation: Invocation) -> usize {
    let object = invocation.arguments[0];
    let turn = Turn::take(object);
    let leave = || turn.into_iter().for_each(Turn::leave);
    // The object's first byte may be a lock's.
    let channel = object + 1;
    current::note(|thread| {
        thread.release(channel);
        thread.acquire(channel);
    });
    // SAFETY: it is the program's call.
    let result = with_cleanup(|| unsafe { invocation.proceed() }, leave);
    leave();
    result
}

struct Turn {
    object: AtomicUsize,
    thread: AtomicUsize,
}

impl Turn {
    /// `None` if the thread has the turn already, or another object's has the slot.
    fn take(object: usize) -> Option<&'static Self> {
        /// A prime, since objects are aligned.
        const SLOTS: usize = 1021;
        /// The holder may be in a finaliser that waits for us.
        const PATIENCE: usize = 2000;
        const PAUSE: Timespec = Timespec {
            tv_sec: 0,
            tv_nsec: 50_000,
        };
        static TURNS: [Turn; SLOTS] = [const {
            Turn {
                object: AtomicUsize::new(0),
                thread: AtomicUsize::new(0),
            }
        }; SLOTS];
        let (turn, own) = (&TURNS[object % SLOTS], own_id() as usize);
        for _ in 0..PATIENCE {
            match turn.object.compare_exchange(0, object, SeqCst, SeqCst) {
                Ok(_) => break,
                Err(other) if other != object || turn.thread.load(SeqCst) == own => return None,
                Err(_) => _ = nanosleep(&PAUSE),
            }
        }
        turn.thread.store(own, SeqCst);
        Some(turn)
    }

    fn leave(&self) {
        let own = own_id() as usize;
        if self.thread.compare_exchange(own, 0, SeqCst, SeqCst).is_ok() {
            self.object.store(0, SeqCst);
        }
    }
}
