//! `longjmp` and its kin, which leave functions without their telling us.

use deadheat_runtime::ThreadHandle;

use crate::current::local;
use crate::intercept::Real;
use crate::intercept::x86_64::dispatch;
use crate::{arch, contexts, fatal};

/// Only the handler of a fault can get here from inside, and the runtime's locks may be held.
fn refuse_from_inside() {
    if arch::current().is_some_and(ThreadHandle::is_inside) {
        fatal::refuse(
            "cannot follow a longjmp out of a fault in an atomic operation, or out of a stack overflow",
        );
    }
}

macro_rules! jumps {
    ($($name:ident)+) => {$(
        unsafe extern "C" fn $name(buffer: *const usize) -> usize {
            static REAL: Real<usize> = Real::new(stringify!($name));
            refuse_from_inside();
            // A handler for SIGABRT may be leaving the allocator.
            local().allocating.set(false);
            // SAFETY: the caller passes a buffer that `setjmp` has filled.
            contexts::before_jump(unsafe { arch::long_jump_target(buffer) });
            REAL.get()
        }

        dispatch!(stringify!($name), $name);
    )+};
}

jumps!(longjmp _longjmp siglongjmp __longjmp_chk);
