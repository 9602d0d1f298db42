//! The C functions that unchecked code calls in place of our stand-ins.
#![allow(unsafe_code)]

use core::ffi::{c_char, c_int, c_void};

use crate::intercept::Real;

/// The names are those of [`deadheat_layout::sampling::UNCHECKED_FUNCTIONS`].
macro_rules! unchecked {
    ($($name:ident = $real:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            static REAL: Real<unsafe extern "C" fn($($type),*) -> $result> = Real::new(stringify!($real));
            // SAFETY: the caller keeps the contract of the real function.
            unsafe { REAL.get()($($argument),*) }
        }
    )+};
}

type Bytes = *mut c_void;

unchecked! {
    // A compiler's own copies may be from an object to itself, which only `memmove` allows.
    __deadheat_unchecked_memcpy = memmove(to: Bytes, from: Bytes, count: usize) -> Bytes;
    __deadheat_unchecked_memmove = memmove(to: Bytes, from: Bytes, count: usize) -> Bytes;
    __deadheat_unchecked_memset = memset(to: Bytes, byte: c_int, count: usize) -> Bytes;
    __deadheat_unchecked_memcmp = memcmp(left: Bytes, right: Bytes, count: usize) -> c_int;
    __deadheat_unchecked_bcmp = memcmp(left: Bytes, right: Bytes, count: usize) -> c_int;
    __deadheat_unchecked_memchr = memchr(bytes: Bytes, byte: c_int, count: usize) -> Bytes;
    __deadheat_unchecked_strlen = strlen(text: *const c_char) -> usize;
    __deadheat_unchecked_strcmp = strcmp(left: *const c_char, right: *const c_char) -> c_int;
}
