//! Between encodings.

use core::ffi::c_char;

use libc::{mbstate_t, wchar_t};

use super::{Effects, Word, int, load, table};
use crate::intercept::{Call, intercept};
use crate::strings::text::{WHOLE, with_terminator};

table! { |result|
    mbstowcs (to, from, room) length {
        .reads_bytes(from, result).fills_many::<wchar_t>(to, with_terminator(result, room))
    }
    wcstombs (to, from, room) length {
        .reads_wide(from, if to == 0 { WHOLE } else { result.min(1) }).fills_bytes(to, result)
    }
    mbrtowc (to, from, limit, state) length {
        .reads_bytes(from, result.max(1)).fills::<wchar_t>(to).fills::<mbstate_t>(state)
    }
    mbtowc (to, from, limit) natural {
        .reads_bytes(from, int(result).max(1)).fills::<wchar_t>(if from == 0 { 0 } else { to })
    }
    wcrtomb (to, character, state) length { .fills_bytes(to, result).fills::<mbstate_t>(state) }
    wctomb (to, character) natural { .fills_bytes(to, int(result)) }
}

/// A pointer that a call moves past what it has dealt with.
#[derive(Clone, Copy)]
struct Cursor {
    place: Word,
    start: Word,
}

impl Cursor {
    /// # Safety
    /// `place` is null or holds a pointer, now and when [`Self::passed`] is called.
    unsafe fn new(place: Word) -> Self {
        // SAFETY: the caller's contract.
        let start = unsafe { load(place) }.unwrap_or(0);
        Self { place, start }
    }

    /// In bytes. `None` if the pointer has become null, at the end of a string.
    fn passed(self) -> Option<usize> {
        // SAFETY: the contract of `new`.
        let now: Word = unsafe { load(self.place) }?;
        now.checked_sub(self.start)
    }
}

/// `mbsrtowcs` and its kin, which gave `count` elements. They move the cursor only if they store.
fn restarted<To>(call: Call, to: Word, from: Cursor, state: Word, count: usize) -> usize {
    if to != 0 && count as isize >= 0 {
        let passed = from.passed();
        call.note(|event| {
            (Effects(event).reads_bytes(from.start, passed.unwrap_or(1)))
                .fills::<Word>(from.place)
                .fills::<mbstate_t>(state)
                .fills_many::<To>(to, count + usize::from(passed.is_none()));
        });
    }
    count
}

macro_rules! restartable {
    ($($name:ident($($limit:ident)?) -> $to:ty;)+) => {$(intercept! {
        |call, real|
        fn $name(to: Word, from: Word, $($limit: usize,)? room: usize, state: Word) -> usize {
            let cursor = Cursor::new(from);
            restarted::<$to>(call, to, cursor, state, real(to, from, $($limit,)? room, state))
        }
    })+};
}

restartable! {
    mbsrtowcs() -> wchar_t;
    mbsnrtowcs(limit) -> wchar_t;
    wcsrtombs() -> c_char;
    wcsnrtombs(limit) -> c_char;
}

intercept! {
    |call, real|

    /// Even a failure may have converted a part.
    fn iconv(converter: Word, from: Word, left: Word, to: Word, room: Word) -> isize {
        let (from, to) = (Cursor::new(from), Cursor::new(to));
        call.after(real(converter, from.place, left, to.place, room), |event| {
            (Effects(event).reads_bytes(from.start, from.passed().unwrap_or(0)))
                .fills_bytes(to.start, to.passed().unwrap_or(0));
        })
    }
}
