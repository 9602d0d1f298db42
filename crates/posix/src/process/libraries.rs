//! `dlopen` and `dlclose`, whose constructors and destructors run under the loader's lock.

use core::ffi::{CStr, c_char, c_int, c_void};

use libc::{pthread_mutex_t, timespec};
use rustix::time::{ClockId, clock_gettime};

use super::modules;
use crate::current::{self, Channel};
use crate::ending::check_all_logs;
use crate::intercept::x86_64::{Caller, dispatch};
use crate::intercept::{Real, intercept, with_cleanup};
use crate::loader::Object;

type Library = *mut c_void;

static DLOPEN: Real<unsafe extern "C" fn(*const c_char, c_int) -> Library> = Real::new("dlopen");
static LOADER: Channel = Channel::new();

/// Held a little longer than the loader's own lock, so that one thread's release is noted before
/// the next one's acquire.
static mut TURN: pthread_mutex_t = libc::PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

pub fn after_fork_in_child() {
    // SAFETY: no other thread runs. An unlock that is still to come will only fail.
    unsafe { TURN = libc::PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP };
}

fn in_turn<R>(work: impl FnOnce() -> R) -> R {
    /// The caller may hold the loader's lock, which the thread whose turn it is waits for.
    const PATIENCE_SECONDS: i64 = 2;
    static LOCK: Real<unsafe extern "C" fn(*mut pthread_mutex_t, &timespec) -> c_int> =
        Real::new("pthread_mutex_timedlock");
    static UNLOCK: Real<unsafe extern "C" fn(*mut pthread_mutex_t) -> c_int> =
        Real::new("pthread_mutex_unlock");
    let now = clock_gettime(ClockId::Realtime);
    let deadline = timespec {
        tv_sec: now.tv_sec + PATIENCE_SECONDS,
        tv_nsec: now.tv_nsec,
    };
    // SAFETY: the mutex is initialised.
    let has_turn = unsafe { LOCK.get()(&raw mut TURN, &deadline) } == 0;
    let leave = || {
        modules::survey();
        current::note(|thread| thread.release(LOADER.address()));
        if has_turn {
            // SAFETY: we locked it above.
            unsafe { UNLOCK.get()(&raw mut TURN) };
        }
    };
    current::note(|thread| thread.acquire(LOADER.address()));
    let result = with_cleanup(work, leave);
    leave();
    result
}

/// The loader looks at its caller to decide where to search. We come between only where that
/// makes no difference.
unsafe extern "C" fn choose_dlopen(caller: Caller, name: *const c_char, flags: c_int) -> usize {
    if flags & libc::RTLD_DEEPBIND != 0 {
        crate::heap::stop_watching();
    }
    // SAFETY: the caller passes null or a string.
    let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_bytes());
    let is_neutral = |caller: &Object| {
        let searches_alike = name.is_some_and(|name| name.contains(&b'/'))
            || !(caller.has_search_path() || Object::main().is_some_and(Object::has_search_path));
        caller.is_ours() || searches_alike && !name.is_some_and(|name| name.contains(&b'$'))
    };
    if Object::containing(caller.address()).is_none_or(is_neutral) {
        return open_in_turn as *const () as usize;
    }
    current::note(|thread| thread.acquire(LOADER.address()));
    DLOPEN.get() as usize
}

unsafe extern "C" fn open_in_turn(name: *const c_char, flags: c_int) -> Library {
    // SAFETY: this is the call that the program asked for.
    in_turn(|| unsafe { DLOPEN.get()(name, flags) })
}

dispatch!("dlopen", choose_dlopen);

intercept! {
    |call, real|

    fn dlclose(library: Library) -> c_int {
        // A report needs the library's symbols.
        check_all_logs();
        in_turn(|| real(library))
    }
}
