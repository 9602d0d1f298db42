//! The names that reports show.

use alloc::string::String;
use core::ffi::{c_char, c_int};
use core::slice;

use libc::pthread_t;

use crate::current::{self, registry::REGISTRY};
use crate::intercept::intercept;

/// The kernel keeps this many bytes of a name.
const LONGEST: usize = 15;

unsafe fn named(id: pthread_t, name: *const c_char) {
    current::note(|thread| {
        let key = REGISTRY.lock().find(id);
        if let Some((_, named)) = key {
            // SAFETY: the kernel has just read these bytes.
            let name = unsafe { slice::from_raw_parts(name.cast(), libc::strnlen(name, LONGEST)) };
            thread
                .detector()
                .set_thread_name(named, &String::from_utf8_lossy(name));
        }
    });
}

intercept! {
    |call, real|

    fn pthread_setname_np(id: pthread_t, name: *const c_char) -> c_int {
        let error = real(id, name);
        if error == 0 {
            named(id, name);
        }
        error
    }

    fn prctl(option: c_int, first: usize, second: usize, third: usize, fourth: usize) -> c_int {
        let result = real(option, first, second, third, fourth);
        if option == libc::PR_SET_NAME && result == 0 {
            named(libc::pthread_self(), first as *const c_char);
        }
        result
    }
}
