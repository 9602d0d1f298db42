//! `dlopen` and `dlclose`, whose constructors and destructors run under the loader's lock.

use core::arch::{asm, naked_asm};
use core::ffi::{CStr, c_char, c_int, c_void};

use libc::{pthread_mutex_t, timespec};
use rustix::time::{ClockId, clock_gettime};

use super::{modules, with_caller};
use crate::current::{self, Channel};
use crate::ending::check_all_logs;
use crate::intercept::x86_64::{Caller, dispatch};
use crate::intercept::{Real, intercept, with_cleanup};
use crate::loader::Object;

type Library = *mut c_void;
type Open = unsafe extern "C" fn(*const c_char, c_int) -> Library;

static DLOPEN: Real<Open> = Real::new("dlopen");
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

/// The loader looks at its caller to decide where to search. Gives the caller's object if that makes
/// a difference.
fn particular_caller(address: usize, name: &[u8]) -> Option<&'static Object> {
    let is_neutral = |caller: &Object| {
        let searches_alike = name.contains(&b'/')
            || !(caller.has_search_path() || Object::main().is_some_and(Object::has_search_path));
        caller.is_ours() || searches_alike && !name.contains(&b'$')
    };
    Object::containing(address).filter(|caller| !is_neutral(caller))
}

/// # Safety
/// `name` is null or a string.
unsafe fn bytes<'a>(name: *const c_char) -> &'a [u8] {
    if name.is_null() {
        return &[];
    }
    // SAFETY: the caller's contract.
    unsafe { CStr::from_ptr(name) }.to_bytes()
}

/// A processor's shadow stack forbids returning to anywhere but the caller.
fn has_shadow_stack() -> bool {
    let mut pointer = 0usize;
    // SAFETY: the instruction does nothing where there is no such stack.
    unsafe { asm!("rdsspq {}", inout(reg) pointer, options(nomem, nostack)) };
    pointer != 0
}

/// Runs `dlopen` so that it returns by way of `detour`, a `ret`, and takes that for its caller.
#[unsafe(naked)]
unsafe extern "C" fn open_from(
    name: *const c_char,
    flags: c_int,
    dlopen: Open,
    detour: usize,
) -> Library {
    naked_asm!(
        "lea rax, [rip + 2f]",
        "push rax",
        "push rcx",
        "jmp rdx",
        "2: ret"
    )
}

/// Where we cannot come between, the constructors are not ordered before other threads.
unsafe extern "C" fn choose_dlopen(caller: Caller, name: *const c_char, flags: c_int) -> usize {
    if flags & libc::RTLD_DEEPBIND != 0 {
        crate::heap::stop_watching();
    }
    // SAFETY: the caller passes null or a string.
    let particular = particular_caller(caller.address(), unsafe { bytes(name) });
    if particular.is_none_or(|it| it.return_instruction().is_some() && !has_shadow_stack()) {
        return with_caller!(open_in_turn);
    }
    current::note(|thread| thread.acquire(LOADER.address()));
    DLOPEN.get() as usize
}

unsafe extern "C" fn open_in_turn(caller: Caller, name: *const c_char, flags: c_int) -> Library {
    // SAFETY: this is the call that the program asked for.
    unsafe {
        let particular = particular_caller(caller.address(), bytes(name));
        in_turn(|| match particular.and_then(Object::return_instruction) {
            Some(detour) => open_from(name, flags, DLOPEN.get(), detour),
            None => DLOPEN.get()(name, flags),
        })
    }
}

dispatch!("dlopen", choose_dlopen);

intercept! {
    |call, real|

    fn dlclose(library: Library) -> c_int {
        // Accesses to the library's data must be checked while that is there.
        check_all_logs();
        in_turn(|| real(library))
    }
}
