//! Copies that end at a terminator.

use core::ffi::c_char;

use libc::wchar_t;

use super::memory::copy_unchecked;
use super::text::{Character, Text, TextMut, WHOLE, Wide, WideMut, read_text};
use crate::heap::allocate;
use crate::intercept::{Call, Event, intercept};

/// `strcpy`, or with a limit `strncpy`, which pads to it.
unsafe fn copied<C: Character>(event: &mut Event, to: *mut C, from: *const C, limit: usize) {
    // SAFETY: the real function has read as much.
    let length = unsafe { read_text(event, from, limit) };
    event.write(to, if limit == WHOLE { length + 1 } else { limit });
}

/// `strcat` or `strncat`, after the fact.
unsafe fn appended<C: Character>(event: &mut Event, to: *mut C, from: *const C, limit: usize) {
    // SAFETY: the real function has read the one and terminated the other.
    let (added, total) = unsafe { (read_text(event, from, limit), C::length(to, WHOLE)) };
    let kept = total.saturating_sub(added);
    event.read(to, kept);
    event.write(to.wrapping_add(kept), added + 1);
}

/// `strdup` or `strndup`. Ours, so that the block's allocation site is the program's call.
unsafe fn duplicate<C: Character>(call: Call, text: *const C, limit: usize) -> *mut C {
    // SAFETY: the caller passes a string, and the copy has room for it and a terminator.
    unsafe {
        let length = C::length(text, limit);
        call.note(|event| event.read(text, (length + 1).min(limit)));
        let copy = allocate(call, (length + 1) * size_of::<C>()).cast::<C>();
        if !copy.is_null() {
            copy_unchecked(copy, text, length);
            copy.add(length).write(C::default());
        }
        copy
    }
}

macro_rules! copies {
    ($type:ty, $check:ident: $($whole:ident $whole_chk:ident $some:ident $some_chk:ident),+) => {
        $(intercept! {
            |call, real|
            fn $whole(to: *mut $type, from: *const $type) -> *mut $type {
                call.after(real(to, from), |event| $check(event, to, from, WHOLE))
            }
            fn $whole_chk(to: *mut $type, from: *const $type, room: usize) -> *mut $type {
                call.after(real(to, from, room), |event| $check(event, to, from, WHOLE))
            }
            fn $some(to: *mut $type, from: *const $type, limit: usize) -> *mut $type {
                call.after(real(to, from, limit), |event| $check(event, to, from, limit))
            }
            fn $some_chk(to: *mut $type, from: *const $type, limit: usize, room: usize)
                -> *mut $type
            {
                call.after(real(to, from, limit, room), |event| $check(event, to, from, limit))
            }
        })+
    };
}

copies!(c_char, copied:
    strcpy __strcpy_chk strncpy __strncpy_chk, stpcpy __stpcpy_chk stpncpy __stpncpy_chk);
copies!(wchar_t, copied:
    wcscpy __wcscpy_chk wcsncpy __wcsncpy_chk, wcpcpy __wcpcpy_chk wcpncpy __wcpncpy_chk);
copies!(c_char, appended: strcat __strcat_chk strncat __strncat_chk);
copies!(wchar_t, appended: wcscat __wcscat_chk wcsncat __wcsncat_chk);

/// `strxfrm`, which needed `length` characters and had `room`.
unsafe fn transformed<C: Character>(
    call: Call,
    to: *mut C,
    from: *const C,
    room: usize,
    length: usize,
) -> usize {
    call.after(length, |event| {
        // SAFETY: the real function has read it.
        unsafe { read_text(event, from, WHOLE) };
        event.write(to, length.saturating_add(1).min(room));
    })
}

intercept! {
    |call, real|

    fn strdup(text: Text) -> TextMut {
        duplicate(call, text, WHOLE)
    }
    fn __strdup shown "strdup"(text: Text) -> TextMut {
        duplicate(call, text, WHOLE)
    }
    fn strndup(text: Text, limit: usize) -> TextMut {
        duplicate(call, text, limit)
    }
    fn wcsdup(text: Wide) -> WideMut {
        duplicate(call, text, WHOLE)
    }

    fn strxfrm(to: TextMut, from: Text, room: usize) -> usize {
        transformed(call, to, from, room, real(to, from, room))
    }
    fn wcsxfrm(to: WideMut, from: Wide, room: usize) -> usize {
        transformed(call, to, from, room, real(to, from, room))
    }
}
