//! Lengths and searches, which read up to what they find.

use core::ffi::{c_char, c_int, c_void};

use libc::wchar_t;

use super::text::{Bytes, Character, Text, WHOLE, read_text, through, with_terminator};
use crate::intercept::{Event, intercept};

/// A search from the front, which read up to and with `found`, or else the whole string.
unsafe fn scanned<C: Character>(event: &mut Event, text: *const C, found: *const C) {
    if found.is_null() {
        // SAFETY: the real function has read it.
        unsafe { read_text(event, text, WHOLE) };
    } else {
        event.read(text, through(text, found));
    }
}

/// A search for the string `needle`, which read to the end of the match.
unsafe fn matched<C: Character>(
    event: &mut Event,
    text: *const C,
    needle: *const C,
    found: *const C,
) {
    // SAFETY: the real function has read as much.
    unsafe {
        let length = read_text(event, needle, WHOLE);
        if length != 0 {
            scanned(
                event,
                text,
                if found.is_null() {
                    found
                } else {
                    found.add(length - 1)
                },
            );
        }
    }
}

macro_rules! searches {
    (
        $type:ty: $length:ident $bounded:ident, first [$($first:ident)+], last [$($last:ident)+],
        substring [$($substring:ident)+], span [$($span:ident)+], $any:ident
    ) => {
        intercept! {
            |call, real|
            fn $length(text: *const $type) -> usize {
                let length = real(text);
                call.after(length, |event| event.read(text, length + 1))
            }
            fn $bounded(text: *const $type, limit: usize) -> usize {
                let length = real(text, limit);
                call.after(length, |event| event.read(text, with_terminator(length, limit)))
            }
            $(fn $first(text: *const $type, character: c_int) -> *const $type {
                let found = real(text, character);
                call.after(found, |event| scanned(event, text, found))
            })+
            $(fn $last(text: *const $type, character: c_int) -> *const $type {
                call.after(real(text, character), |event| _ = read_text(event, text, WHOLE))
            })+
            $(fn $substring(text: *const $type, needle: *const $type) -> *const $type {
                let found = real(text, needle);
                call.after(found, |event| matched(event, text, needle, found))
            })+
            $(fn $span(text: *const $type, set: *const $type) -> usize {
                let length = real(text, set);
                call.after(length, |event| {
                    read_text(event, set, WHOLE);
                    event.read(text, length + 1);
                })
            })+
            fn $any(text: *const $type, set: *const $type) -> *const $type {
                let found = real(text, set);
                call.after(found, |event| {
                    read_text(event, set, WHOLE);
                    scanned(event, text, found);
                })
            }
        }
    };
}

searches! {
    c_char: strlen strnlen, first [strchr strchrnul index], last [strrchr rindex],
    substring [strstr strcasestr], span [strspn strcspn], strpbrk
}
searches! {
    wchar_t: wcslen wcsnlen, first [wcschr wcschrnul], last [wcsrchr],
    substring [wcsstr], span [wcsspn wcscspn], wcspbrk
}

macro_rules! block_searches {
    ($($name:ident: $type:ty),+) => {$(intercept! {
        |call, real|
        fn $name(block: *const $type, element: c_int, count: usize) -> *const $type {
            let found = real(block, element, count);
            let seen = if found.is_null() { count } else { through(block, found) };
            call.after(found, |event| event.read(block, seen))
        }
    })+};
}

block_searches!(memchr: c_void, wmemchr: wchar_t);

intercept! {
    |call, real|

    fn rawmemchr(block: Text, byte: c_int) -> Text {
        let found = real(block, byte);
        call.after(found, |event| event.read(block, through(block, found)))
    }
    fn memrchr(block: Bytes, byte: c_int, count: usize) -> Bytes {
        let found = real(block, byte, count);
        let first = if found.is_null() { block } else { found };
        call.after(found, |event| event.read(first, count - (first as usize - block as usize)))
    }
    fn memmem(block: Bytes, count: usize, needle: Bytes, length: usize) -> Bytes {
        let found = real(block, count, needle, length);
        let seen = if found.is_null() { count } else { found as usize - block as usize + length };
        call.after(found, |event| {
            if length <= count {
                event.read(needle, length);
                event.read(block, seen);
            }
        })
    }
}
