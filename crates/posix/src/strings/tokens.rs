//! Splitting, which reads up to a delimiter and overwrites it.

use super::text::{Character, Text, TextMut, WHOLE, Wide, WideMut, read_text, through};
use crate::intercept::{Call, Real, intercept};

/// A search from `start` gave `token` and will go on at `rest`. All three may be null.
unsafe fn split<C: Character>(
    call: Call,
    delimiters: *const C,
    [start, token, rest]: [*mut C; 3],
) -> *mut C {
    call.after(token, |event| {
        // SAFETY: the real function has read as much.
        unsafe {
            if token.is_null() {
                if !start.is_null() {
                    read_text(event, start, WHOLE);
                }
                return;
            }
            read_text(event, delimiters, WHOLE);
            let end = token.add(C::length(token, WHOLE));
            event.read(start, through(start, end));
            if rest > end {
                event.write(end, 1);
            }
        }
    })
}

/// `strtok_r` or `wcstok`, which keep their place in `place`.
unsafe fn next_token<C: Character>(
    call: Call,
    text: *mut C,
    delimiters: *const C,
    place: *mut *mut C,
    real: impl FnOnce() -> *mut C,
) -> *mut C {
    // SAFETY: the caller passes what the real function needs.
    unsafe {
        let start = if text.is_null() { *place } else { text };
        let token = real();
        call.note(|event| event.write(place, 1));
        split(call, delimiters, [start, token, *place])
    }
}

static STRTOK_R: Real<unsafe extern "C" fn(TextMut, Text, *mut TextMut) -> TextMut> =
    Real::new("strtok_r");

/// The place that `strtok` keeps. Two threads that call it unordered race here.
static mut PLACE: TextMut = core::ptr::null_mut();

intercept! {
    |call, real|

    fn strtok(text: TextMut, delimiters: Text) -> TextMut {
        let place = &raw mut PLACE;
        next_token(call, text, delimiters, place, || STRTOK_R.get()(text, delimiters, place))
    }
    fn strtok_r(text: TextMut, delimiters: Text, place: *mut TextMut) -> TextMut {
        next_token(call, text, delimiters, place, || real(text, delimiters, place))
    }
    fn wcstok(text: WideMut, delimiters: Wide, place: *mut WideMut) -> WideMut {
        next_token(call, text, delimiters, place, || real(text, delimiters, place))
    }
    fn strsep(place: *mut TextMut, delimiters: Text) -> TextMut {
        let token = real(place, delimiters);
        call.note(|event| {
            if token.is_null() { event.read(place, 1) } else { event.write(place, 1) }
        });
        split(call, delimiters, [token, token, *place])
    }
}
