//! The `printf` family. Each variadic form runs as its `v` form.

use core::ffi::{c_char, c_int};

use super::format;
use super::streams::{Stream, printing_up_to, sending, stdout};
use crate::intercept::variadic::{Arguments, variadic};
use crate::intercept::x86_64::Caller;
use crate::intercept::{Call, Event, Real, intercept};

type Buffer = *mut c_char;

#[derive(Clone, Copy)]
enum Output {
    Stream(*mut Stream),
    Descriptor(c_int),
    /// With its size.
    Buffer(Buffer, usize),
    Allocated(*mut Buffer),
}

unsafe fn print(
    call: Call,
    output: Output,
    format: *const c_char,
    arguments: *mut Arguments,
    real: impl FnOnce() -> c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of the real function.
    unsafe {
        let unread = arguments.read();
        match output {
            Output::Stream(stream) => {
                printing_up_to(stream, || format::longest_output(format, unread))
            }
            Output::Descriptor(descriptor) => sending(descriptor),
            Output::Buffer(..) | Output::Allocated(_) => {}
        }
        let result = real();
        let printed = |event: &mut Event| {
            format::check(event, format, unread);
            let length = result as usize + 1;
            match output {
                Output::Buffer(buffer, size) => event.write(buffer, length.min(size)),
                Output::Allocated(place) => {
                    event.write(place, 1);
                    event.write(*place, length);
                }
                Output::Stream(_) | Output::Descriptor(_) => {}
            }
        };
        if result >= 0 {
            call.note(printed);
        }
        result
    }
}

macro_rules! printers {
    ($($name:ident $listed:ident($($argument:ident: $type:ty),*) $output:expr;)+) => {$(
        intercept! {
            |call, real|
            fn $listed($($argument: $type,)* format: *const c_char, rest: *mut Arguments) -> c_int {
                print(call, $output, format, rest, || real($($argument,)* format, rest))
            }
        }

        unsafe extern "C" fn $name(caller: Caller, rest: &mut Arguments) -> c_int {
            type Listed = unsafe extern "C" fn($($type,)* *const c_char, *mut Arguments) -> c_int;
            static REAL: Real<Listed> = Real::new(stringify!($listed));
            let call = Call::new(caller.address(), &stringify!($name));
            // SAFETY: the caller keeps the contract of the real function.
            unsafe {
                $(let $argument = rest.word() as $type;)*
                let (format, rest) = (rest.word() as *const c_char, &raw mut *rest);
                print(call, $output, format, rest, || REAL.get()($($argument,)* format, rest))
            }
        }

        variadic!(stringify!($name), $name);
    )+};
}

printers! {
    printf vprintf() Output::Stream(stdout);
    __printf_chk __vprintf_chk(flag: c_int) Output::Stream(stdout);
    fprintf vfprintf(stream: *mut Stream) Output::Stream(stream);
    __fprintf_chk __vfprintf_chk(stream: *mut Stream, flag: c_int) Output::Stream(stream);
    dprintf vdprintf(descriptor: c_int) Output::Descriptor(descriptor);
    __dprintf_chk __vdprintf_chk(descriptor: c_int, flag: c_int) Output::Descriptor(descriptor);
    sprintf vsprintf(buffer: Buffer) Output::Buffer(buffer, usize::MAX);
    __sprintf_chk __vsprintf_chk(buffer: Buffer, flag: c_int, room: usize)
        Output::Buffer(buffer, room);
    snprintf vsnprintf(buffer: Buffer, size: usize) Output::Buffer(buffer, size);
    __snprintf_chk __vsnprintf_chk(buffer: Buffer, size: usize, flag: c_int, room: usize)
        Output::Buffer(buffer, size);
    asprintf vasprintf(place: *mut Buffer) Output::Allocated(place);
    __asprintf_chk __vasprintf_chk(place: *mut Buffer, flag: c_int) Output::Allocated(place);
}
