//! What a `printf` format reads and writes through its arguments (C17 7.21.6.1).

use core::ffi::{CStr, c_char, c_int};

use libc::wchar_t;

use crate::intercept::Event;
use crate::intercept::variadic::Arguments;
use crate::strings::text::{WHOLE, read_text};

/// Checks the format and the strings that it prints. Gives up at a numbered argument or a
/// conversion that it does not know.
///
/// # Safety
/// The real function has printed this format with these arguments.
pub unsafe fn check(event: &mut Event, format: *const c_char, mut arguments: Arguments) {
    // SAFETY: the caller's contract, by which each argument has the type that the format says.
    unsafe {
        let format = CStr::from_ptr(format).to_bytes_with_nul();
        event.read(format.as_ptr(), format.len());
        let mut rest = format;
        while let Some(at) = rest.iter().position(|&byte| byte == b'%') {
            rest = &rest[at + 1..];
            take_all(&mut rest, b"-+ #0'I");
            number(&mut rest, &mut arguments);
            let has_precision = !take_all(&mut rest, b".").is_empty();
            let precision = has_precision
                .then(|| number(&mut rest, &mut arguments))
                .flatten();
            let length = take_all(&mut rest, b"hlLqjzZt");
            match (rest.split_off_first(), length) {
                (Some(b'%' | b'm'), _) => {}
                (Some(b'S'), _) | (Some(b's'), b"l") => {
                    // The precision counts bytes printed, so it does not say how much is read.
                    let text = arguments.word() as *const wchar_t;
                    if !text.is_null() && precision.is_none() {
                        read_text(event, text, WHOLE);
                    }
                }
                (Some(b's'), b"") => {
                    let text = arguments.word() as *const c_char;
                    if !text.is_null() {
                        read_text(event, text, precision.unwrap_or(WHOLE));
                    }
                }
                (Some(b'n'), _) => event.write(arguments.word() as *const u8, integer_size(length)),
                (Some(kind), _) if b"diouxXbBcCp".contains(kind) => _ = arguments.word(),
                (Some(kind), b"" | b"l") if b"aAeEfFgG".contains(kind) => arguments.skip_double(),
                (Some(kind), b"L") if b"aAeEfFgG".contains(kind) => arguments.skip_long_double(),
                _ => return,
            }
        }
    }
}

pub fn take_all<'a>(rest: &mut &'a [u8], wanted: &[u8]) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| wanted.contains(byte)).count());
    taken
}

/// A width or precision. `None` if it is negative.
unsafe fn number(rest: &mut &[u8], arguments: &mut Arguments) -> Option<usize> {
    if !take_all(rest, b"*").is_empty() {
        // SAFETY: the format asks for an `int` here.
        return usize::try_from(unsafe { arguments.word() } as c_int).ok();
    }
    digits(rest)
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
