//! The ways to start another program.

use core::ffi::c_char;

use super::blocking::before_sleep;
use crate::ending::check_all_logs;
use crate::intercept::x86_64::dispatch;
use crate::intercept::{Real, precede};
use crate::translated::before_starting;

type Strings = *const *const c_char;

/// Each runs `$hook`, and then jumps to the real function.
macro_rules! starts {
    ($hook:path: $($name:ident($($argument:tt: $type:ty),+) => $start:expr;)+) => {$(
        unsafe extern "C" fn $name($($argument: $type),+) -> usize {
            static REAL: Real<usize> = Real::new(stringify!($name));
            // SAFETY: the caller keeps the contract of the real function.
            unsafe { $start };
            $hook();
            REAL.get()
        }

        dispatch!(stringify!($name), $name);
    )+};
}

starts! { check_all_logs:
    execve(path: *const c_char, _: Strings, variables: Strings) => before_starting(path, false, Some(variables));
    execvpe(name: *const c_char, _: Strings, variables: Strings) => before_starting(name, true, Some(variables));
    execv(path: *const c_char) => before_starting(path, false, None);
    execl(path: *const c_char) => before_starting(path, false, None);
    execle(path: *const c_char) => before_starting(path, false, None);
    execvp(name: *const c_char) => before_starting(name, true, None);
    execlp(name: *const c_char) => before_starting(name, true, None);
}

starts! { before_sleep:
    posix_spawn(_: usize, path: *const c_char, _: usize, _: usize, _: Strings, variables: Strings)
        => before_starting(path, false, Some(variables));
    posix_spawnp(_: usize, name: *const c_char, _: usize, _: usize, _: Strings, variables: Strings)
        => before_starting(name, true, Some(variables));
}

precede!(check_all_logs: execveat fexecve);
