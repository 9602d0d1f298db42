//! The `scanf` family (C17 7.21.6.2). Each variadic form runs as its `v` form.

use core::ffi::{CStr, c_char, c_int};

use libc::wchar_t;

use super::format::{digits, integer_size, take_all};
use super::streams::{Stream, stdin, taking};
use crate::intercept::variadic::{Arguments, variadic};
use crate::intercept::x86_64::Caller;
use crate::intercept::{Call, Event, Real, intercept};
use crate::strings::text::{Character, Text, WHOLE, read_text};

#[derive(Clone, Copy)]
enum Input {
    Stream(*mut Stream),
    Text(Text),
}

unsafe fn scan(
    call: Call,
    input: Input,
    format: Text,
    arguments: *mut Arguments,
    real: impl FnOnce() -> c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of the real function.
    unsafe {
        let unread = arguments.read();
        let assigned = match input {
            Input::Stream(stream) => taking(stream, real),
            Input::Text(text) => call.after(real(), |event| _ = read_text(event, text, WHOLE)),
        };
        call.after(assigned, |event| _ = check(event, format, unread, assigned))
    }
}

/// Checks the format and the first `assigned` results. Gives up at a numbered argument or a
/// conversion that it does not know.
///
/// # Safety
/// The real function has assigned that many with this format and these arguments.
unsafe fn check(
    event: &mut Event,
    format: Text,
    mut arguments: Arguments,
    mut assigned: c_int,
) -> Option<()> {
    // SAFETY: the caller's contract, by which each argument has the type that the format says.
    unsafe {
        let mut rest = CStr::from_ptr(format).to_bytes_with_nul();
        event.read(rest.as_ptr(), rest.len());
        while assigned > 0 {
            rest = &rest[rest.iter().position(|&byte| byte == b'%')? + 1..];
            let discards = take_all(&mut rest, b"*'I").contains(&b'*');
            let width = digits(&mut rest)?;
            let length = take_all(&mut rest, b"hlLqjztm");
            let kind = *rest.split_off_first()?;
            match (kind, rest) {
                (b'[', _) => rest = after_set(rest)?,
                // Before C99, this `a` was glibc's spelling of `m`.
                (b'$', _) | (b'a', [b's' | b'S' | b'[', ..]) => return None,
                _ => {}
            }
            if kind == b'%' || discards {
                continue;
            }
            let place = arguments.word() as *const c_char;
            let size = match (kind, length) {
                _ if length.contains(&b'm') => size_of::<Text>(),
                (b'c', b"") => width.max(1),
                (b'c', b"l") => width.max(1) * size_of::<wchar_t>(),
                (b's' | b'[', b"") => c_char::length(place, WHOLE) + 1,
                (b's' | b'[', b"l") => {
                    (wchar_t::length(place.cast(), WHOLE) + 1) * size_of::<wchar_t>()
                }
                (b'p', _) => size_of::<Text>(),
                _ if b"diouxXn".contains(&kind) => integer_size(length),
                _ if b"aAeEfFgG".contains(&kind) => float_size(length),
                _ => return None,
            };
            event.write(place, size);
            assigned -= c_int::from(kind != b'n');
        }
        Some(())
    }
}

/// A `]` that comes first is a member of the set.
fn after_set(set: &[u8]) -> Option<&[u8]> {
    let others = set.strip_prefix(b"^").unwrap_or(set).get(1..)?;
    Some(&others[others.iter().position(|&byte| byte == b']')? + 1..])
}

fn float_size(length: &[u8]) -> usize {
    match length {
        b"" => 4,
        b"l" => 8,
        _ => 10,
    }
}

macro_rules! scanners {
    ($($($name:ident $listed:ident),+: $shown:literal $arguments:tt $input:expr;)+) => {
        $($(scanners!(@one $name $listed $shown $arguments $input);)+)+
    };
    (@one $name:ident $listed:ident $shown:literal ($($source:ident: $type:ty)?) $input:expr) => {
        intercept! {
            |call, real|
            fn $listed shown $shown($($source: $type,)? format: Text, rest: *mut Arguments) -> c_int {
                scan(call, $input, format, rest, || real($($source,)? format, rest))
            }
        }

        unsafe extern "C" fn $name(caller: Caller, rest: &mut Arguments) -> c_int {
            type Listed = unsafe extern "C" fn($($type,)? Text, *mut Arguments) -> c_int;
            static REAL: Real<Listed> = Real::new(stringify!($listed));
            let call = Call::new(caller.address(), &$shown);
            // SAFETY: the caller keeps the contract of the real function.
            unsafe {
                $(let $source = rest.word() as $type;)?
                let (format, rest) = (rest.word() as Text, &raw mut *rest);
                scan(call, $input, format, rest, || REAL.get()($($source,)? format, rest))
            }
        }

        variadic!(stringify!($name), $name);
    };
}

scanners! {
    scanf vscanf, __isoc99_scanf __isoc99_vscanf, __isoc23_scanf __isoc23_vscanf:
        "scanf" () Input::Stream(stdin);
    fscanf vfscanf, __isoc99_fscanf __isoc99_vfscanf, __isoc23_fscanf __isoc23_vfscanf:
        "fscanf" (stream: *mut Stream) Input::Stream(stream);
    sscanf vsscanf, __isoc99_sscanf __isoc99_vsscanf, __isoc23_sscanf __isoc23_vsscanf:
        "sscanf" (text: Text) Input::Text(text);
}
