//! `FILE` streams.
//!
//! The lock that each call takes inside libc orders nothing here: if it did, any two threads that
//! print would hide their races. `flockfile` does.

use core::ffi::{c_char, c_int, c_void};

use deadheat_model::LockMode;

use super::descriptors::{closing, received, shared_route};
use super::routes::Route;
use crate::current::{self, note, process};
use crate::intercept::{Call, intercept};
use crate::strings::text::{Character, WHOLE};

/// The head of glibc's `struct _IO_FILE`, which its own headers show to programs.
#[repr(C)]
pub struct Stream {
    flags: c_int,
    read_next: usize,
    read_end: usize,
    read_start: usize,
    write_start: usize,
    write_next: usize,
    write_end: usize,
    buffer_start: usize,
    buffer_end: usize,
    links: [usize; 5],
    pub descriptor: c_int,
}

type Pointer = *mut c_void;

unsafe extern "C" {
    pub static stdin: *mut Stream;
    pub static stdout: *mut Stream;
}

/// Before output to a descriptor that libc makes for us. That is no use that could race.
pub fn sending(descriptor: c_int) {
    note(|thread| _ = shared_route(thread, descriptor).inspect(|route| route.send(thread)));
}

/// Before at most `length` bytes of output, which the stream may pass on at once.
unsafe fn printing(stream: *mut Stream, length: usize) {
    // SAFETY: the caller passes a stream.
    unsafe { printing_up_to(stream, || length) }
}

pub unsafe fn printing_up_to(stream: *mut Stream, length: impl FnOnce() -> usize) {
    const UNBUFFERED: c_int = 0x2;
    const LINE_BUFFERED: c_int = 0x200;
    /// The buffer that a pipe or a socket gets on its first use.
    const FIRST_BUFFER: usize = 4096;
    if !process::is_threaded() {
        return;
    }
    // SAFETY: the caller passes a stream. Another thread may be using it.
    let head = unsafe { stream.read_volatile() };
    let room = match head.buffer_end {
        0 => FIRST_BUFFER,
        end => end.saturating_sub(head.write_next),
    };
    if head.flags & (UNBUFFERED | LINE_BUFFERED) != 0 || length() >= room {
        sending(head.descriptor);
    }
}

/// Runs `real`, which takes any amount from the stream.
pub unsafe fn taking<R>(stream: *mut Stream, real: impl FnOnce() -> R) -> R {
    // SAFETY: the caller passes a stream.
    unsafe { take(stream, || (real(), usize::MAX)) }
}

unsafe fn write_text(call: Call, text: *const c_char, stream: *mut Stream) {
    // SAFETY: the caller passes a string and a stream.
    unsafe {
        let length = c_char::length(text, WHOLE) + 1;
        call.note(|event| event.read(text, length));
        printing(stream, length);
    }
}

unsafe fn closing_stream(call: Call, stream: *mut Stream) {
    // SAFETY: the caller passes a stream.
    let head = unsafe { stream.read_volatile() };
    if head.write_next > head.write_start {
        sending(head.descriptor);
    }
    closing(call, head.descriptor);
}

fn locked(call: Call, stream: *mut Stream) {
    call.note(|event| {
        event.lock(call.site, stream as usize, LockMode::Exclusive);
    });
}

/// Runs `real`, which gives its result and the bytes that it took. If the stream did not hold that
/// many, it has read from its descriptor.
unsafe fn take<R>(stream: *mut Stream, real: impl FnOnce() -> (R, usize)) -> R {
    // SAFETY: the caller passes a stream. Another thread may be using it, hence the volatile reads.
    let held = unsafe {
        let end = (&raw const (*stream).read_end).read_volatile();
        end.saturating_sub((&raw const (*stream).read_next).read_volatile())
    };
    if held == 0 {
        current::flush();
    }
    let (result, taken) = real();
    if taken > held || held == 0 {
        // SAFETY: as above.
        let descriptor = unsafe { (*stream).descriptor };
        note(|thread| received(thread, descriptor));
    }
    result
}

unsafe fn read_block(
    call: Call,
    to: Pointer,
    size: usize,
    stream: *mut Stream,
    real: impl FnOnce() -> usize,
) -> usize {
    // SAFETY: the caller passes a stream.
    let count = unsafe {
        take(stream, || {
            let count = real();
            (count, count * size)
        })
    };
    call.after(count, |event| event.write(to, count * size))
}

unsafe fn read_line(
    call: Call,
    stream: *mut Stream,
    real: impl FnOnce() -> *mut c_char,
) -> *mut c_char {
    let mut length = 0;
    // SAFETY: the caller passes a stream, and a line that was read is a string.
    let line = unsafe {
        take(stream, || {
            let line = real();
            if !line.is_null() {
                note(|_| length = libc::strlen(line) + 1);
            }
            (line, length.saturating_sub(1))
        })
    };
    call.after(line, |event| event.write(line, length))
}

unsafe fn read_delimited(
    call: Call,
    line: *mut Pointer,
    stream: *mut Stream,
    real: impl FnOnce() -> isize,
) -> isize {
    // SAFETY: the caller passes a stream, and a place for the line.
    unsafe {
        let length = take(stream, || {
            let length = real();
            (length, length as usize)
        });
        call.after(length, |event| event.write(*line, (length + 1) as usize))
    }
}

intercept! {
    |call, real|

    fn flockfile(stream: *mut Stream) {
        real(stream);
        locked(call, stream);
    }
    fn ftrylockfile(stream: *mut Stream) -> c_int {
        let result = real(stream);
        if result == 0 {
            locked(call, stream);
        }
        result
    }
    fn funlockfile(stream: *mut Stream) {
        note(|thread| _ = thread.unlock(stream as usize));
        real(stream);
    }

    fn fclose(stream: *mut Stream) -> c_int {
        closing_stream(call, stream);
        real(stream)
    }
    fn pclose(stream: *mut Stream) -> c_int {
        closing_stream(call, stream);
        current::flush();
        real(stream)
    }

    fn puts(text: *const c_char) -> c_int {
        write_text(call, text, stdout);
        real(text)
    }
    /// With `__uflow`, what the inline forms of the unlocked functions fall back on.
    fn __overflow(stream: *mut Stream, byte: c_int) -> c_int {
        printing(stream, usize::MAX);
        real(stream, byte)
    }
    fn __uflow(stream: *mut Stream) -> c_int {
        taking(stream, || real(stream))
    }

    fn getline(line: *mut Pointer, room: Pointer, stream: *mut Stream) -> isize {
        read_delimited(call, line, stream, || real(line, room, stream))
    }
    fn getdelim(line: *mut Pointer, room: Pointer, end: c_int, stream: *mut Stream) -> isize {
        read_delimited(call, line, stream, || real(line, room, end, stream))
    }
    fn __getdelim(line: *mut Pointer, room: Pointer, end: c_int, stream: *mut Stream) -> isize {
        read_delimited(call, line, stream, || real(line, room, end, stream))
    }
}

/// Stand-ins for a function and its `_unlocked` form.
macro_rules! both_forms {
    (|$call:ident, $real:ident| $(fn [$($name:ident)+] $arguments:tt -> $result:ty $body:block)+) => {
        $($(intercept! { |$call, $real| fn $name $arguments -> $result $body })+)+
    };
}

both_forms! {
    |call, real|

    fn [fflush fflush_unlocked](stream: *mut Stream) -> c_int {
        match stream.is_null() {
            true => note(|thread| Route::to_anywhere().send(thread)),
            false => printing(stream, usize::MAX),
        }
        real(stream)
    }
    fn [fwrite fwrite_unlocked](
        from: Pointer, size: usize, count: usize, stream: *mut Stream,
    ) -> usize {
        let length = size.saturating_mul(count);
        call.note(|event| event.read(from, length));
        printing(stream, length);
        real(from, size, count, stream)
    }
    fn [fputs fputs_unlocked](text: *const c_char, stream: *mut Stream) -> c_int {
        write_text(call, text, stream);
        real(text, stream)
    }
    fn [fputc fputc_unlocked putc putc_unlocked](byte: c_int, stream: *mut Stream) -> c_int {
        printing(stream, 1);
        real(byte, stream)
    }
    fn [putchar putchar_unlocked](byte: c_int) -> c_int {
        printing(stdout, 1);
        real(byte)
    }

    fn [fread fread_unlocked](to: Pointer, size: usize, count: usize, stream: *mut Stream) -> usize {
        read_block(call, to, size, stream, || real(to, size, count, stream))
    }
    fn [__fread_chk __fread_unlocked_chk](
        to: Pointer, room: usize, size: usize, count: usize, stream: *mut Stream,
    ) -> usize {
        read_block(call, to, size, stream, || real(to, room, size, count, stream))
    }
    fn [fgets fgets_unlocked](to: *mut c_char, limit: c_int, stream: *mut Stream) -> *mut c_char {
        read_line(call, stream, || real(to, limit, stream))
    }
    fn [__fgets_chk __fgets_unlocked_chk](
        to: *mut c_char, room: usize, limit: c_int, stream: *mut Stream,
    ) -> *mut c_char {
        read_line(call, stream, || real(to, room, limit, stream))
    }
    fn [fgetc fgetc_unlocked getc getc_unlocked](stream: *mut Stream) -> c_int {
        take(stream, || (real(stream), 1))
    }
    fn [getchar getchar_unlocked]() -> c_int {
        take(stdin, || (real(), 1))
    }
}

/// A wide stream has a buffer that programs are not shown, so any call may reach the descriptor.
macro_rules! wide {
    ($($step:ident: $($name:ident($($argument:ident),*))+;)+) => {$($(intercept! {
        |call, real|
        fn $name($($argument: usize,)* stream: *mut Stream) -> usize {
            $step(stream, || real($($argument,)* stream))
        }
    })+)+};
}

unsafe fn giving<R>(stream: *mut Stream, real: impl FnOnce() -> R) -> R {
    // SAFETY: the caller passes a stream.
    unsafe { printing(stream, usize::MAX) };
    real()
}

wide! {
    giving: fputwc(character) putwc(character) fputws(text);
    taking: fgetwc() getwc() fgetws(line, limit) __fgetws_chk(line, room, limit);
}
