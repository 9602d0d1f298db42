//! `pthread_once` and `call_once`. A routine that throws or is cancelled is ordered before the
//! next attempt.

use core::ffi::c_int;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use deadheat_runtime::{Site, SyncKind};
use rustix::thread::futex;

use super::contended;
use super::object::Object;
use crate::current::{self, local};
use crate::glibc::Inside;
use crate::intercept::{Call, intercept, with_cleanup};
use crate::schedule;

type Routine = unsafe extern "C" fn();

static FORKS: AtomicU32 = AtomicU32::new(0);

fn once<R>(call: Call, control: Object, routine: Routine, real: impl FnOnce(Routine) -> R) -> R {
    schedule::point(call);
    // SAFETY: the caller passes a control word.
    await_initialiser(call, unsafe { Inside::new(control, SyncKind::Once) });
    // The real function passes no argument on. A signal handler may be here meanwhile.
    let outer = local()
        .once
        .replace((control as usize, Some(routine), call.site.address));
    let result = real(run_routine);
    local().once.set(outer);
    call.after(result, |event| event.acquire(control as usize))
}

/// Waits while another call runs the routine, where the wait can be watched.
#[inline]
fn await_initialiser(call: Call, control: Inside) {
    /// The rest of the word is how often the process had forked when the routine started.
    const RUNNING: u32 = 1;
    let word = control.word(0);
    let state = word.load(Relaxed);
    if state & RUNNING != 0 && state >> 2 == FORKS.load(Relaxed) {
        contended::await_change(call, control, state, futex::Flags::PRIVATE);
    }
}

/// libc takes over from a routine that was running at a fork.
pub fn after_fork_in_child() {
    FORKS.fetch_add(1, Relaxed);
}

unsafe extern "C" fn run_routine() {
    let (control, routine, caller) = local().once.get();
    let routine = routine.expect("`once` names the routine");
    let release = || {
        current::note(|thread| {
            thread.end_initialiser(control);
            thread.release(control);
        });
    };
    current::note(|thread| {
        thread.acquire(control);
        thread.begin_initialiser(Site::new(caller), control);
    });
    // SAFETY: this is the call that the program asked for.
    with_cleanup(|| unsafe { routine() }, release);
    release();
}

intercept! {
    |call, real|

    fn pthread_once(control: Object, routine: Routine) -> c_int {
        once(call, control, routine, |wrapper| real(control, wrapper))
    }
    fn call_once(control: Object, routine: Routine) {
        once(call, control, routine, |wrapper| real(control, wrapper));
    }
}
