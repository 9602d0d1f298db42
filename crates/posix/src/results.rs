//! Functions of libc that do no more, for us, than fill in memory for their caller.
#![allow(unsafe_code)]

use core::ffi::{c_char, c_int, c_uint, c_void};

use libc::{time_t, timespec, timeval, tm};

use crate::intercept::{Call, intercept};
use crate::strings::text::{Character, Text, TextMut, WHOLE};

type Pointer = *mut c_void;

/// Those that fill `$place`, unless it is null, and give 0.
macro_rules! fillers {
    ($($($name:ident)+: $arguments:tt $place:ident;)+) => {
        $($(fillers!(@one $name $arguments $place);)+)+
    };
    (@one $name:ident ($($argument:ident: $type:ty),+) $place:ident) => {intercept! {
        |call, real|
        fn $name($($argument: $type),+) -> c_int {
            let result = real($($argument),+);
            if result == 0 && !$place.is_null() {
                call.note(|event| event.write($place, 1));
            }
            result
        }
    }};
}

fillers! {
    stat stat64 lstat lstat64: (path: Text, status: *mut libc::stat) status;
    fstat fstat64: (descriptor: c_int, status: *mut libc::stat) status;
    fstatat fstatat64: (folder: c_int, path: Text, status: *mut libc::stat, flags: c_int) status;
    pipe: (ends: *mut [c_int; 2]) ends;
    pipe2: (ends: *mut [c_int; 2], flags: c_int) ends;
    socketpair: (domain: c_int, kind: c_int, protocol: c_int, ends: *mut [c_int; 2]) ends;
    clock_gettime: (clock: c_int, time: *mut timespec) time;
    gettimeofday: (time: *mut timeval, zone: Pointer) time;
}

/// Those that give a string or null. The string is the caller's, or libc's one for all threads.
macro_rules! texts {
    ($($name:ident($($argument:ident: $type:ty),+);)+) => {$(intercept! {
        |call, real|
        fn $name($($argument: $type),+) -> TextMut {
            let text = real($($argument),+);
            if !text.is_null() {
                call.note(|event| event.write(text, c_char::length(text, WHOLE) + 1));
            }
            text
        }
    })+};
}

texts! {
    ctime(time: Pointer);
    ctime_r(time: Pointer, buffer: TextMut);
    asctime(date: Pointer);
    asctime_r(date: Pointer, buffer: TextMut);
    getcwd(buffer: TextMut, size: usize);
    inet_ntop(family: c_int, address: Pointer, buffer: TextMut, size: c_uint);
}

/// `date` is the caller's, libc's one for all threads, or null.
fn dated(call: Call, time: *const time_t, date: *mut tm) -> *mut tm {
    call.after(date, |event| {
        event.read(time, 1);
        event.write(date, usize::from(!date.is_null()));
    })
}

/// Before the call, since the comparison may synchronise.
fn sorting(call: Call, elements: Pointer, count: usize, size: usize) {
    if count > 1 {
        call.note(|event| event.write(elements, count.saturating_mul(size)));
    }
}

intercept! {
    |call, real|

    fn qsort(elements: Pointer, count: usize, size: usize, compare: Pointer) {
        sorting(call, elements, count, size);
        real(elements, count, size, compare);
    }
    fn qsort_r(elements: Pointer, count: usize, size: usize, compare: Pointer, state: Pointer) {
        sorting(call, elements, count, size);
        real(elements, count, size, compare, state);
    }

    fn localtime(time: *const time_t) -> *mut tm {
        dated(call, time, real(time))
    }
    fn localtime_r(time: *const time_t, date: *mut tm) -> *mut tm {
        dated(call, time, real(time, date))
    }
    fn gmtime(time: *const time_t) -> *mut tm {
        dated(call, time, real(time))
    }
    fn gmtime_r(time: *const time_t, date: *mut tm) -> *mut tm {
        dated(call, time, real(time, date))
    }
    fn strftime(buffer: TextMut, size: usize, format: Text, date: *const tm) -> usize {
        let length = real(buffer, size, format, date);
        call.after(length, |event| event.write(buffer, length + usize::from(length > 0)))
    }

    fn readlink(path: Text, buffer: TextMut, size: usize) -> isize {
        let length = real(path, buffer, size);
        call.after(length, |event| event.write(buffer, length.max(0) as usize))
    }
    fn rand_r(seed: *mut c_uint) -> c_int {
        call.after(real(seed), |event| event.write(seed, 1))
    }
}
