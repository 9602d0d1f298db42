//! How an OS thread becomes the detector's, and stops being so.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use deadheat_runtime::{Detector, Entered, Mutex, Thread, ThreadHandle};

use super::channel::{LIBC_REQUESTS, THREAD_ENDS};
use super::fibers;
use super::local::{Phase, keeping_errno, local};
use super::process::detector;
use super::registry::REGISTRY;
use crate::{arch, fatal, kernel};

/// `PTHREAD_DESTRUCTOR_ITERATIONS`: how often libc goes round the keys of a thread that ends.
const DESTRUCTOR_ROUNDS: usize = 4;

/// The key whose destructor tells us that a thread ends.
static END_KEY: AtomicU32 = AtomicU32::new(0);
static LAST_STEPS: Mutex<LastSteps> = Mutex::new(LastSteps {
    while_running: |_| {},
    when_ended: |_| {},
});

/// What each thread does as it ends, inside the runtime.
#[derive(Clone, Copy)]
pub struct LastSteps {
    pub while_running: fn(&mut Thread),
    pub when_ended: fn(&mut Entered),
}

unsafe extern "C" {
    fn pthread_attr_getdetachstate(attributes: *const libc::pthread_attr_t, _: *mut c_int)
    -> c_int;
    fn __cxa_atexit(handler: extern "C" fn(*mut c_void), _: *mut c_void, _: *mut c_void) -> c_int;
}

/// A thread's stack, and its static thread-local variables.
pub struct Memory {
    pub stack: Range<usize>,
    pub tls: Range<usize>,
    /// libc takes the memory back with no join.
    pub detached: bool,
}

/// Takes the last key that needs no allocation, so that the program's destructors run before ours
/// in the last round too.
pub fn create_end_key(last_steps: LastSteps) {
    const INLINE_KEYS: usize = 32;
    *LAST_STEPS.lock() = last_steps;
    let keys = [(); INLINE_KEYS].map(|()| {
        let mut key = 0;
        // SAFETY: the key goes to a local.
        if unsafe { libc::pthread_key_create(&mut key, Some(on_destructor_round)) } != 0 {
            fatal::refuse("no thread-specific data key is free");
        }
        key
    });
    let [spare @ .., last] = keys;
    END_KEY.store(last, Relaxed);
    for key in spare {
        // SAFETY: nothing has used the key.
        unsafe { libc::pthread_key_delete(key) };
    }
}

/// Makes `handle` the calling thread's. `prepare` runs inside the runtime.
pub fn begin(handle: ThreadHandle, memory: Memory, prepare: impl FnOnce(&mut Thread)) {
    arch::install(handle);
    if let Some(mut thread) = handle.enter() {
        prepare(&mut thread);
        super::system_ids::note(&thread);
        thread.set_stack(memory.stack, memory.tls);
    }
    await_round(1);
    local().phase.set(Phase::Live);
    resume_signals();
}

/// Takes on a thread that we did not see created, as ordered after the calls that may have caused it.
pub fn adopt(detector: &'static Detector, memory: impl FnOnce() -> Memory) -> ThreadHandle {
    local().phase.set(Phase::Changing);
    let memory = keeping_errno(memory);
    let detached = memory.detached;
    let handle = detector.adopt_thread();
    begin(handle, memory, |thread| {
        thread.acquire(LIBC_REQUESTS.address());
        REGISTRY.lock().add((own_id(), thread.id()), detached);
    });
    handle
}

#[cold]
pub fn adopt_stranger() -> Option<ThreadHandle> {
    let detector = detector().filter(|_| local().phase.get() == Phase::Unknown)?;
    Some(adopt(detector, Memory::of_this_thread))
}

/// Ends a thread that could not be started, by standing in for it for a moment.
pub fn abandon(unborn: ThreadHandle) {
    let Some(own) = arch::current() else { return };
    local().phase.set(Phase::Changing);
    arch::install(unborn);
    if let Some(mut thread) = unborn.enter() {
        let finished = thread.finish();
        thread.discard(finished);
        thread.retire(|| arch::install(own));
    }
    local().phase.set(Phase::Live);
    resume_signals();
}

pub fn is_detached(attributes: &libc::pthread_attr_t) -> bool {
    let mut state = libc::PTHREAD_CREATE_JOINABLE;
    // SAFETY: the state goes to a local.
    unsafe { pthread_attr_getdetachstate(attributes, &mut state) };
    state == libc::PTHREAD_CREATE_DETACHED
}

pub fn own_id() -> libc::pthread_t {
    // SAFETY: it has no precondition.
    unsafe { libc::pthread_self() }
}

/// Unblocks the signals that came while the thread could not take them.
pub fn resume_signals() {
    let deferred = local().deferred.swap(0, Relaxed);
    if deferred != 0 {
        kernel::change_signal_mask(libc::SIG_UNBLOCK, deferred);
    }
}

fn await_round(round: usize) {
    // SAFETY: the key is ours, and its value is only ever read as a number.
    unsafe { libc::pthread_setspecific(END_KEY.load(Relaxed), ptr::without_provenance(round)) };
}

/// `thread_local` destructors have run by now, but those of other keys may set their values again.
unsafe extern "C" fn on_destructor_round(round: *mut c_void) {
    match round.addr() {
        DESTRUCTOR_ROUNDS => end(),
        round => await_round(round + 1),
    }
}

fn end() {
    let Some(mut thread) = arch::current().and_then(ThreadHandle::enter) else {
        return;
    };
    let key = (own_id(), fibers::end_thread(&mut thread));
    let last_steps = *LAST_STEPS.lock();
    if thread.holds_locks() {
        thread.release(THREAD_ENDS.address());
    }
    (last_steps.while_running)(&mut thread);
    let finished = thread.finish();
    let mut registry = REGISTRY.lock();
    let unwanted = registry.finish(key, finished);
    let was_last = registry.is_idle();
    drop(registry);
    if let Some(finished) = unwanted {
        thread.discard(finished);
    }
    (last_steps.when_ended)(&mut thread);
    arch::retire(thread);
    local().phase.set(Phase::Finished);
    if was_last {
        // SAFETY: the handler takes no argument.
        unsafe { __cxa_atexit(adopt_for_exit, ptr::null_mut(), ptr::null_mut()) };
    }
}

/// When all threads have ended, libc has one of them call `exit`, and so run more of the program.
extern "C" fn adopt_for_exit(_: *mut c_void) {
    if let Some(detector) = detector().filter(|_| local().phase.get() == Phase::Finished) {
        let last = adopt(detector, Memory::of_this_thread);
        if let Some(mut thread) = last.enter() {
            thread.forget_all_accesses();
        }
    }
}

impl Memory {
    /// libc puts the thread-local variables at the top of the block that holds the stack.
    pub fn of_this_thread() -> Self {
        let mut attributes = MaybeUninit::uninit();
        let (mut low, mut size) = (ptr::null_mut(), 0);
        let mut detached = false;
        // SAFETY: the attributes are read and destroyed only if they were filled in.
        unsafe {
            if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
                libc::pthread_attr_getstack(attributes.as_ptr(), &mut low, &mut size);
                detached = is_detached(attributes.assume_init_ref());
                libc::pthread_attr_destroy(attributes.as_mut_ptr());
            }
        }
        let block = low as usize..low as usize + size;
        let tls = crate::loader::static_tls();
        if block.contains(&tls.start) {
            Self {
                stack: block.start..tls.start,
                tls: tls.start..block.end,
                detached,
            }
        } else {
            Self {
                stack: block,
                tls,
                detached,
            }
        }
    }
}
