//! `longjmp` and its kin, which leave functions without their telling us.

use crate::arch;
use crate::intercept::Real;
use crate::intercept::x86_64::dispatch;

macro_rules! jumps {
    ($($name:ident)+) => {$(
        unsafe extern "C" fn $name(buffer: *const usize) -> usize {
            static REAL: Real<usize> = Real::new(stringify!($name));
            // SAFETY: the caller passes a buffer that `setjmp` has filled.
            unsafe { arch::before_long_jump(buffer) };
            REAL.get()
        }

        dispatch!(stringify!($name), $name);
    )+};
}

jumps!(longjmp _longjmp siglongjmp __longjmp_chk);
