//! What a `printf` format does with its arguments (C17 7.21.6.1).

use core::ffi::{c_char, c_int};
use core::slice;

use libc::wchar_t;

use crate::intercept::Event;
use crate::intercept::variadic::Arguments;
use crate::strings::text::{Character, WHOLE, read_text};

enum Conversion {
    /// With its precision. The pointer may be null.
    Text(*const c_char, Option<usize>),
    Wide(*const wchar_t, Option<usize>),
    /// The place and size for `%n`.
    Count(*const u8, usize),
    /// Prints at most this many bytes.
    Other(usize),
}

/// # Safety
/// `format` is a string.
unsafe fn bytes<'a>(format: *const c_char) -> &'a [u8] {
    // SAFETY: the caller's contract.
    unsafe { slice::from_raw_parts(format.cast(), c_char::length(format, WHOLE) + 1) }
}

/// Visits each conversion with its width. Gives up, with `None`, at a numbered argument or a
/// conversion that it does not know.
///
/// # Safety
/// Each argument has the type that the format says.
unsafe fn walk(
    mut rest: &[u8],
    mut arguments: Arguments,
    mut visit: impl FnMut(usize, Conversion),
) -> Option<()> {
    /// The digits of an integer in base 2, of an error's text, and before a float's point.
    const INTEGER: usize = 66;
    const MESSAGE: usize = 256;
    const DOUBLE: usize = 420;
    const LONG_DOUBLE: usize = 6600;
    // SAFETY: the caller's contract.
    unsafe {
        while let Some(at) = rest.iter().position(|&byte| byte == b'%') {
            rest = &rest[at + 1..];
            take_all(&mut rest, b"-+ #0'I");
            let width = number(&mut rest, &mut arguments)?.unsigned_abs();
            let precision = match take_all(&mut rest, b".") {
                [] => None,
                _ => usize::try_from(number(&mut rest, &mut arguments)?).ok(),
            };
            let digits = |most: usize| Conversion::Other(most + precision.unwrap_or(0));
            let length = take_all(&mut rest, b"hlLqjzZt");
            let conversion = match (rest.split_off_first()?, length) {
                (b'%', _) => Conversion::Other(0),
                (b'm', _) => Conversion::Other(MESSAGE),
                (b'S', _) | (b's', b"l") => Conversion::Wide(arguments.word() as _, precision),
                (b's', b"") => Conversion::Text(arguments.word() as _, precision),
                (b'n', _) => Conversion::Count(arguments.word() as _, integer_size(length)),
                (kind, _) if b"diouxXbBcCp".contains(kind) => {
                    arguments.word();
                    digits(INTEGER)
                }
                (kind, b"" | b"l") if b"aAeEfFgG".contains(kind) => {
                    arguments.skip_double();
                    digits(DOUBLE)
                }
                (kind, b"L") if b"aAeEfFgG".contains(kind) => {
                    arguments.skip_long_double();
                    digits(LONG_DOUBLE)
                }
                _ => return None,
            };
            visit(width, conversion);
        }
    }
    Some(())
}

/// Checks the format, the strings that it prints and the counts that it stores.
///
/// # Safety
/// The real function has printed this format with these arguments.
pub unsafe fn check(event: &mut Event, format: *const c_char, arguments: Arguments) {
    // SAFETY: the caller's contract.
    unsafe {
        let format = bytes(format);
        event.read(format.as_ptr(), format.len());
        walk(format, arguments, |_, conversion| match conversion {
            Conversion::Text(text, limit) if !text.is_null() => {
                read_text(event, text, limit.unwrap_or(WHOLE));
            }
            // A precision counts bytes printed, so it does not say how much is read.
            Conversion::Wide(text, None) if !text.is_null() => _ = read_text(event, text, WHOLE),
            Conversion::Count(place, size) => event.write(place, size),
            _ => {}
        });
    }
}

/// No fewer bytes than the format will print.
///
/// # Safety
/// As for `vprintf`.
pub unsafe fn longest_output(format: *const c_char, arguments: Arguments) -> usize {
    /// `MB_LEN_MAX`, which is also more than `(null)` takes.
    const CHARACTER: usize = 16;
    if format.is_null() {
        return 0;
    }
    // SAFETY: the caller's contract.
    unsafe {
        let format = bytes(format);
        let mut total = format.len();
        let known = walk(format, arguments, |width, conversion| {
            let length = match conversion {
                Conversion::Text(text, limit) if !text.is_null() => {
                    c_char::length(text, limit.unwrap_or(WHOLE))
                }
                Conversion::Wide(text, limit) if !text.is_null() => {
                    limit.unwrap_or_else(|| wchar_t::length(text, WHOLE) * CHARACTER)
                }
                Conversion::Other(length) => length,
                _ => CHARACTER,
            };
            total = total.saturating_add(length.max(width));
        });
        known.map_or(usize::MAX, |()| total)
    }
}

pub fn take_all<'a>(rest: &mut &'a [u8], wanted: &[u8]) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| wanted.contains(byte)).count());
    taken
}

/// A width or precision. `None` if it is too large, or a numbered argument.
unsafe fn number(rest: &mut &[u8], arguments: &mut Arguments) -> Option<isize> {
    if take_all(rest, b"*").is_empty() {
        return digits(rest)?.try_into().ok();
    }
    // SAFETY: the format asks for an `int` here.
    (!rest.first()?.is_ascii_digit()).then(|| unsafe { arguments.word() } as c_int as isize)
}

/// Zero if there are none.
pub fn digits(rest: &mut &[u8]) -> Option<usize> {
    take_all(rest, b"0123456789")
        .iter()
        .try_fold(0usize, |number, digit| {
            number
                .checked_mul(10)?
                .checked_add(usize::from(digit - b'0'))
        })
}

pub fn integer_size(length: &[u8]) -> usize {
    match length {
        b"hh" => 1,
        b"h" => 2,
        b"" => 4,
        _ => 8,
    }
}
