//! Comparisons. Those of strings stop at the first difference; `memcmp` may read all its bytes.

use core::ffi::{c_char, c_int, c_uint, c_void};

use libc::{locale_t, wchar_t};

use super::text::{Character, Text, WHOLE, Wide, read_text, with_terminator};
use crate::intercept::{Call, intercept};
use crate::options;

unsafe extern "C" {
    fn tolower_l(character: c_int, locale: locale_t) -> c_int;
    safe fn towlower(character: c_uint) -> c_uint;
}

fn exact<C>(character: C) -> C {
    character
}

fn lower(character: c_char) -> c_int {
    // SAFETY: any unsigned char is allowed.
    unsafe { libc::tolower((character as u8).into()) }
}

fn wide_lower(character: wchar_t) -> c_uint {
    towlower(character as c_uint)
}

/// Checks a comparison that gave `order`, in which characters are equal if their `key`s are.
#[inline]
unsafe fn compared<C: Character, K: Eq>(
    call: Call,
    [left, right]: [*const C; 2],
    limit: usize,
    key: impl Fn(C) -> K,
    order: c_int,
) -> c_int {
    call.after(order, |event| {
        // SAFETY: the real function has read as far.
        let alike = unsafe {
            let ends = |&at: &usize| {
                *left.add(at) == C::default() || key(*left.add(at)) != key(*right.add(at))
            };
            match order {
                0 => C::length(left, limit),
                _ => (0..limit).find(ends).unwrap_or(limit),
            }
        };
        event.read(left, with_terminator(alike, limit));
        event.read(right, with_terminator(alike, limit));
    })
}

macro_rules! comparisons {
    ($($type:ty, $key:ident: $whole:ident $some:ident;)+) => {$(intercept! {
        |call, real|
        fn $whole(left: *const $type, right: *const $type) -> c_int {
            compared(call, [left, right], WHOLE, $key, real(left, right))
        }
        fn $some(left: *const $type, right: *const $type, limit: usize) -> c_int {
            compared(call, [left, right], limit, $key, real(left, right, limit))
        }
    })+};
}

comparisons! {
    c_char, exact: strcmp strncmp;
    c_char, lower: strcasecmp strncasecmp;
    wchar_t, exact: wcscmp wcsncmp;
    wchar_t, wide_lower: wcscasecmp wcsncasecmp;
}

/// The number of elements up to and with the first that differs.
#[cold]
unsafe fn through_difference<T>(left: *const T, right: *const T, count: usize) -> usize {
    // SAFETY: the real function has read as far.
    let differs =
        |&at: &usize| unsafe { *left.cast::<u8>().add(at) != *right.cast::<u8>().add(at) };
    let first = (0..count.saturating_mul(size_of::<T>())).find(differs);
    first.map_or(count, |at| at / size_of::<T>() + 1)
}

macro_rules! block_comparisons {
    ($($name:ident: $type:ty),+) => {$(intercept! {
        |call, real|
        fn $name(left: *const $type, right: *const $type, count: usize) -> c_int {
            let order = real(left, right, count);
            call.after(order, |event| {
                let count = match order != 0 && !options::get().strict_memcmp {
                    true => through_difference(left, right, count),
                    false => count,
                };
                event.read(left, count);
                event.read(right, count);
            })
        }
    })+};
}

block_comparisons!(memcmp: c_void, bcmp: c_void, __memcmpeq: c_void, wmemcmp: wchar_t);

/// Collation may weigh any character of either string.
unsafe fn collated<C: Character>(call: Call, texts: [*const C; 2], order: c_int) -> c_int {
    call.after(order, |event| {
        for text in texts {
            // SAFETY: the caller passes two strings.
            unsafe { read_text(event, text, WHOLE) };
        }
    })
}

intercept! {
    |call, real|

    fn strcasecmp_l(left: Text, right: Text, locale: locale_t) -> c_int {
        let key = |character: c_char| tolower_l((character as u8).into(), locale);
        compared(call, [left, right], WHOLE, key, real(left, right, locale))
    }
    fn strncasecmp_l(left: Text, right: Text, limit: usize, locale: locale_t) -> c_int {
        let key = |character: c_char| tolower_l((character as u8).into(), locale);
        compared(call, [left, right], limit, key, real(left, right, limit, locale))
    }
    fn strcoll(left: Text, right: Text) -> c_int {
        collated(call, [left, right], real(left, right))
    }
    fn wcscoll(left: Wide, right: Wide) -> c_int {
        collated(call, [left, right], real(left, right))
    }
}
