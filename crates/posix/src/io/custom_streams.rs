//! `fopencookie`. The stream's lock orders its methods.

use alloc::boxed::Box;
use core::ffi::{c_char, c_void};

use super::streams::Stream;
use crate::current::{self, note};
use crate::intercept::intercept;

type Pointer = *mut c_void;

/// The functions of a custom stream, which libc calls with the stream locked.
#[derive(Clone, Copy)]
#[repr(C)]
struct Methods([Option<Method>; 4]);

/// Read, write, seek and close take at most three words and give one.
type Method = unsafe extern "C" fn(Pointer, usize, usize) -> isize;

const CLOSE: usize = 3;

struct Custom {
    cookie: Pointer,
    methods: Methods,
}

unsafe extern "C" fn relay<const METHOD: usize>(
    custom: Pointer,
    first: usize,
    second: usize,
) -> isize {
    note(|thread| thread.acquire(custom as usize));
    // SAFETY: the record lives until the stream is closed, and this is the program's own call.
    unsafe {
        let Custom { cookie, methods } = custom.cast::<Custom>().read();
        let result = methods.0[METHOD].map_or(0, |method| method(cookie, first, second));
        note(|thread| match METHOD {
            CLOSE => {
                thread.forget_sync(custom as usize);
                drop(Box::from_raw(custom.cast::<Custom>()));
            }
            _ => thread.release(custom as usize),
        });
        result
    }
}

intercept! {
    |call, real|

    fn fopencookie(cookie: Pointer, mode: *const c_char, methods: Methods) -> *mut Stream {
        let boxed = |_inside| Box::into_raw(Box::new(Custom { cookie, methods }));
        let Some(custom) = current::enter().map(boxed) else { return real(cookie, mode, methods) };
        let [read, write, seek, _] = methods.0;
        let relays = [
            read.and(Some(relay::<0> as Method)),
            write.and(Some(relay::<1> as Method)),
            seek.and(Some(relay::<2> as Method)),
            Some(relay::<CLOSE> as Method),
        ];
        let stream = real(custom.cast(), mode, Methods(relays));
        if stream.is_null() {
            note(|_| drop(Box::from_raw(custom)));
        }
        stream
    }
}
