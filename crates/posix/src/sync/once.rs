//! `pthread_once` and `call_once`. A routine that throws or is cancelled is ordered before the
//! next attempt.

use core::ffi::c_int;

use super::object::Object;
use crate::current::{self, local};
use crate::intercept::{Call, intercept, with_cleanup};
use crate::schedule;

type Routine = unsafe extern "C" fn();

fn once<R>(call: Call, control: Object, routine: Routine, real: impl FnOnce(Routine) -> R) -> R {
    schedule::point(call);
    // The real function passes no argument on. A signal handler may be here meanwhile.
    let outer = local().once.replace((control as usize, Some(routine)));
    let result = real(run_routine);
    local().once.set(outer);
    call.after(result, |event| event.acquire(control as usize))
}

unsafe extern "C" fn run_routine() {
    let (control, routine) = local().once.get();
    let routine = routine.expect("`once` names the routine");
    let release = || current::note(|thread| thread.release(control));
    current::note(|thread| thread.acquire(control));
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
