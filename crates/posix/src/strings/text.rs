//! Measures narrow and wide strings.

use core::ffi::{c_char, c_void};

use libc::wchar_t;

use crate::intercept::{Event, Real};

/// No limit on the number of characters.
pub const WHOLE: usize = usize::MAX;

pub trait Character: Copy + Eq + Default {
    /// The number of characters before the terminator, up to `limit`.
    ///
    /// # Safety
    /// That many are readable.
    unsafe fn length(text: *const Self, limit: usize) -> usize;
}

macro_rules! character {
    ($type:ty, $whole:literal, $bounded:literal) => {
        impl Character for $type {
            #[inline]
            unsafe fn length(text: *const Self, limit: usize) -> usize {
                static ALL: Real<unsafe extern "C" fn(*const $type) -> usize> = Real::new($whole);
                static SOME: Real<unsafe extern "C" fn(*const $type, usize) -> usize> =
                    Real::new($bounded);
                // SAFETY: the caller's contract is theirs.
                unsafe {
                    if limit == WHOLE {
                        ALL.get()(text)
                    } else {
                        SOME.get()(text, limit)
                    }
                }
            }
        }
    };
}

character!(c_char, "strlen", "strnlen");
character!(wchar_t, "wcslen", "wcsnlen");

/// The number of characters read to find that a string has `length`, looking at `limit` at most.
pub fn with_terminator(length: usize, limit: usize) -> usize {
    (length + 1).min(limit)
}

/// The number of elements from `start` up to and with `last`.
pub fn through<C>(start: *const C, last: *const C) -> usize {
    (last as usize - start as usize) / size_of::<C>() + 1
}

/// Checks a read of a string and its terminator, up to `limit`, and gives its length.
///
/// # Safety
/// The string is readable that far.
#[inline]
pub unsafe fn read_text<C: Character>(event: &mut Event, text: *const C, limit: usize) -> usize {
    // SAFETY: the caller's contract.
    let length = unsafe { C::length(text, limit) };
    event.read(text, with_terminator(length, limit));
    length
}

pub type Bytes = *const c_void;
pub type BytesMut = *mut c_void;
pub type Text = *const c_char;
pub type TextMut = *mut c_char;
pub type Wide = *const wchar_t;
pub type WideMut = *mut wchar_t;
