//! `set_value_at_thread_exit` and its kin. The rest of `std::future` is in headers.

use core::mem::transmute;
use core::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};

use super::counts::{Reference, drop_unless_last, hold};
use crate::intercept::{Call, Hook, intercept};

/// `__future_base::_State_baseV2::_Make_ready`: a callback, and a weak pointer to the state.
#[repr(C)]
struct MakeReady {
    next: usize,
    callback: usize,
    state: *const State,
    counts: *const Counts,
}

#[repr(C)]
struct State {
    vtable: usize,
    result: usize,
    status: u32,
}

/// `_Sp_counted_base`
#[repr(C)]
struct Counts {
    methods: &'static Methods,
    strong: AtomicI32,
    weak: AtomicI32,
}

#[repr(C)]
struct Methods {
    destructors: [usize; 2],
    dispose: unsafe extern "C" fn(*const Counts),
    destroy: unsafe extern "C" fn(*const Counts),
}

static LIBRARY_CALLBACK: AtomicUsize = AtomicUsize::new(0);

/// The library's callback stores "ready", and may then drop the last reference to the state.
unsafe extern "C" fn make_ready(request: *mut MakeReady) {
    let callback = LIBRARY_CALLBACK.load(SeqCst);
    let call = Call::new(callback, &"std::promise::set_value_at_thread_exit");
    // SAFETY: the request's weak pointer keeps the counts alive until the callback, and ours after.
    unsafe {
        let (state, counts) = ((*request).state, (*request).counts);
        let (strong, weak) = (&(*counts).strong, &(*counts).weak);
        hold(weak);
        let is_alive = strong
            .fetch_update(SeqCst, SeqCst, |n| (n > 0).then(|| n + 1))
            .is_ok();
        if is_alive {
            call.note(|event| event.release(&raw const (*state).status as usize));
        }
        transmute::<usize, unsafe extern "C" fn(*mut MakeReady)>(callback)(request);
        // Another thread may be locking a weak pointer, so the count must really reach zero.
        let was_last = || {
            drop_unless_last(call, strong, 1) == Reference::Last && strong.fetch_sub(1, SeqCst) == 1
        };
        if is_alive && was_last() {
            ((*counts).methods.dispose)(counts);
            // The strong references together hold one weak one.
            weak.fetch_sub(1, SeqCst);
        }
        if drop_unless_last(call, weak, 1) == Reference::Last {
            ((*counts).methods.destroy)(counts);
        }
    }
}

fn take_over(request: &mut MakeReady) {
    LIBRARY_CALLBACK.store(request.callback, SeqCst);
    request.callback = make_ready as *const () as usize;
}

pub static HOOKS: [Hook; 1] = [Hook::new(
    &["_ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv"],
    // SAFETY: it is the program's call, on a request that only this thread has.
    |invocation| unsafe {
        let result = invocation.proceed();
        take_over(&mut *(invocation.arguments[0] as *mut MakeReady));
        result
    },
)];

intercept! {
    |call, real|

    fn schedule as "_ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv"(
        request: *mut MakeReady,
    ) {
        real(request);
        take_over(&mut *request);
    }
}
