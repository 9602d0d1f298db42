//! Copies and fills of a given length.

use core::ffi::{c_int, c_void};

use libc::wchar_t;

use super::text::{Bytes, BytesMut, Wide, WideMut, through};
use crate::intercept::{Call, Real, intercept};

type Copy = unsafe extern "C" fn(BytesMut, Bytes, usize) -> BytesMut;
static MEMMOVE: Real<Copy> = Real::new("memmove");
static MEMSET: Real<unsafe extern "C" fn(BytesMut, c_int, usize) -> BytesMut> = Real::new("memset");

/// # Safety
/// As for `memmove`.
pub unsafe fn copy_unchecked<T>(to: *mut T, from: *const T, count: usize) {
    // SAFETY: the caller's contract.
    unsafe { MEMMOVE.get()(to.cast(), from.cast(), count * size_of::<T>()) };
}

#[inline]
fn copied<T, R>(call: Call, to: *mut T, from: *const T, count: usize, result: R) -> R {
    call.note(|event| {
        event.read(from, count);
        event.write(to, count);
    });
    result
}

#[inline]
fn filled<T, R>(call: Call, to: *mut T, count: usize, result: R) -> R {
    call.note(|event| event.write(to, count));
    result
}

macro_rules! copies {
    ($element:ty: $($name:ident $fortified:ident),+) => {$(intercept! {
        |call, real|
        fn $name(to: *mut $element, from: *const $element, count: usize) -> *mut $element {
            copied(call, to, from, count, real(to, from, count))
        }
        fn $fortified(to: *mut $element, from: *const $element, count: usize, room: usize)
            -> *mut $element
        {
            copied(call, to, from, count, real(to, from, count, room))
        }
    })+};
}

copies!(c_void: memcpy __memcpy_chk, memmove __memmove_chk, mempcpy __mempcpy_chk);
copies!(wchar_t: wmemcpy __wmemcpy_chk, wmemmove __wmemmove_chk, wmempcpy __wmempcpy_chk);

intercept! {
    |call, real|

    // A compiler's own copies may be from an object to itself, which only `memmove` allows.
    fn __tsan_memcpy shown "memcpy"(to: BytesMut, from: Bytes, count: usize) -> BytesMut {
        copied(call, to, from, count, MEMMOVE.get()(to, from, count))
    }
    fn __tsan_memmove shown "memmove"(to: BytesMut, from: Bytes, count: usize) -> BytesMut {
        copied(call, to, from, count, MEMMOVE.get()(to, from, count))
    }
    fn __tsan_memset shown "memset"(to: BytesMut, byte: c_int, count: usize) -> BytesMut {
        filled(call, to, count, MEMSET.get()(to, byte, count))
    }

    fn __mempcpy(to: BytesMut, from: Bytes, count: usize) -> BytesMut {
        copied(call, to, from, count, real(to, from, count))
    }
    fn bcopy(from: Bytes, to: BytesMut, count: usize) {
        real(from, to, count);
        copied(call, to, from, count, ());
    }
    fn memccpy(to: BytesMut, from: Bytes, stop: c_int, limit: usize) -> BytesMut {
        let end = real(to, from, stop, limit);
        let count = if end.is_null() { limit } else { through(to, end.sub(1)) };
        copied(call, to, from, count, end)
    }

    fn memset(to: BytesMut, byte: c_int, count: usize) -> BytesMut {
        filled(call, to, count, real(to, byte, count))
    }
    fn __memset_chk(to: BytesMut, byte: c_int, count: usize, room: usize) -> BytesMut {
        filled(call, to, count, real(to, byte, count, room))
    }
    fn wmemset(to: WideMut, character: wchar_t, count: usize) -> Wide {
        filled(call, to, count, real(to, character, count))
    }
    fn __wmemset_chk(to: WideMut, character: wchar_t, count: usize, room: usize) -> Wide {
        filled(call, to, count, real(to, character, count, room))
    }
    fn bzero(to: BytesMut, count: usize) {
        real(to, count);
        filled(call, to, count, ());
    }
    fn explicit_bzero(to: BytesMut, count: usize) {
        real(to, count);
        filled(call, to, count, ());
    }
    fn __explicit_bzero_chk(to: BytesMut, count: usize, room: usize) {
        real(to, count, room);
        filled(call, to, count, ());
    }
}
