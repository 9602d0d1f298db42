//! Opening, copying, locking and closing descriptors.

use core::ffi::{c_int, c_uint, c_void};

use super::descriptors::{closing, closing_all, copy, opened, shared_route};
use super::routes::{Channels, Route, hash};
use super::streams::Stream;
use crate::current::{flush, process};
use crate::intercept::{Call, intercept};
use crate::kernel::is_readable;
use crate::strings::text::{Character, Text, WHOLE, read_text};
use crate::{schedule, signals};

type Pointer = *mut c_void;

/// By the last part of a path. Removing or renaming comes before opening, as with a lock file.
static NAMES: Channels = Channels::new();

/// # Safety
/// `path` is a string.
unsafe fn by_name(path: Text) -> Route {
    // SAFETY: the caller's contract.
    let path =
        unsafe { core::slice::from_raw_parts(path.cast::<u8>(), Character::length(path, WHOLE)) };
    let name = path
        .rsplit(|&byte| byte == b'/')
        .find(|part| !part.is_empty());
    Route::through(NAMES.at(0, hash(name.unwrap_or_default())))
}

/// The call has opened or made `path`, unless `result` is negative.
unsafe fn found(call: Call, path: Text, result: c_int) -> c_int {
    if result >= 0 && process::is_threaded() {
        // SAFETY: the kernel has read the path.
        call.note(|event| unsafe {
            read_text(event, path, WHOLE);
            by_name(path).receive(event);
        });
    }
    result
}

macro_rules! openers {
    ($($($name:ident)+: $arguments:tt $($path:ident)? = $route:expr;)+) => {
        $(openers!(@each [$($name)+] $arguments [$($path)?] $route);)+
    };
    (@each [$($name:ident)+] $arguments:tt $path:tt $route:expr) => {
        $(openers!(@one $name $arguments $path $route);)+
    };
    (@one $name:ident ($($argument:ident),*) [$($path:ident)?] $route:expr) => {intercept! {
        |call, real|
        fn $name($($argument: usize),*) -> c_int {
            let number = real($($argument),*);
            $(found(call, $path as Text, number);)?
            opened(call, number, $route)
        }
    }};
}

openers! {
    open open64: (path, flags, mode) path = None;
    __open_2 __open64_2 creat creat64: (path, flags) path = None;
    openat openat64: (folder, path, flags, mode) path = None;
    __openat_2 __openat64_2: (folder, path, flags) path = None;
    mkstemp mkstemp64: (template) template = None;
    mkostemp mkostemp64 mkstemps: (template, flags) template = None;
    shm_open: (name, flags, mode) name = None;
    mq_open: (name, flags, mode, attributes) name = None;
    memfd_create: (name, flags) = None;
    inotify_init: () = None;
    inotify_init1: (flags) = None;
    eventfd timerfd_create: (first, flags) = Some(Route::new_event());
    epoll_create epoll_create1: (flags) = Some(Route::new_epoll_set());
}

macro_rules! removers {
    ($($name:ident($($argument:ident),+) $($path:ident)+;)+) => {$(intercept! {
        |call, real|
        fn $name($($argument: usize),+) -> c_int {
            for path in [$($path as Text),+] {
                if process::is_threaded() && is_readable(path, 1) {
                    let route = by_name(path);
                    call.note(|event| {
                        read_text(event, path, WHOLE);
                        route.send(event);
                    });
                }
            }
            real($($argument),+)
        }
    })+};
}

removers! {
    unlink(path) path;
    unlinkat(folder, path, flags) path;
    rmdir(path) path;
    rename(old, new) old new;
    renameat(from, old, to, new) old new;
}

unsafe fn piped(call: Call, ends: *mut [c_int; 2], result: c_int) -> c_int {
    if result == 0 {
        call.note(|event| event.write(ends, 1));
        // SAFETY: the kernel has just written them.
        for end in unsafe { *ends } {
            opened(call, end, None);
        }
    }
    result
}

/// Locks on a file exclude threads that have opened it separately. The call may take or give one up.
fn locking(call: Call, file: c_int, real: impl FnOnce() -> c_int) -> c_int {
    let route = call.enter().and_then(|mut event| {
        shared_route(&mut event, file).inspect(|route| route.send(&mut event))
    });
    flush();
    schedule::sleeping();
    let result = real();
    if let Some(route) = route.filter(|_| result == 0) {
        call.note(|event| route.receive(event));
    }
    result
}

macro_rules! controls {
    ($($name:ident)+) => {$(intercept! {
        |call, real|
        fn $name(number: c_int, command: c_int, argument: usize) -> c_int {
            let real = || real(number, command, argument);
            match command {
                libc::F_DUPFD | libc::F_DUPFD_CLOEXEC => copy(call, number, -1, real),
                libc::F_OFD_SETLK | libc::F_OFD_SETLKW => locking(call, number, real),
                _ => real(),
            }
        }
    })+};
}

controls!(fcntl fcntl64);

macro_rules! stream_openers {
    ($($name:ident($($path:ident, $mode:ident)?))+) => {$(intercept! {
        |call, real|
        fn $name($($path: Text, $mode: Text)?) -> *mut Stream {
            let stream = real($($path, $mode)?);
            if let Some(stream) = stream.as_ref() {
                $(found(call, $path, 0);)?
                opened(call, stream.descriptor, None);
            }
            stream
        }
    })+};
}

stream_openers!(fopen(path, mode) fopen64(path, mode) tmpfile() tmpfile64());

intercept! {
    |call, real|

    fn pipe(ends: *mut [c_int; 2]) -> c_int {
        piped(call, ends, real(ends))
    }
    fn pipe2(ends: *mut [c_int; 2], flags: c_int) -> c_int {
        piped(call, ends, real(ends, flags))
    }
    fn signalfd(existing: c_int, mask: Pointer, flags: c_int) -> c_int {
        match real(existing, mask, flags) {
            number if number == existing => number,
            number => opened(call, number, Some(Route::through(&signals::SENT))),
        }
    }
    fn mkdir(path: Text, mode: c_uint) -> c_int {
        found(call, path, real(path, mode))
    }
    fn popen(command: Text, mode: Text) -> *mut Stream {
        flush();
        let stream = real(command, mode);
        if let Some(stream) = stream.as_ref() {
            opened(call, stream.descriptor, None);
        }
        stream
    }
    fn opendir(path: Text) -> *mut libc::DIR {
        let folder = real(path);
        if !folder.is_null() {
            opened(call, found(call, path, libc::dirfd(folder)), None);
        }
        folder
    }

    fn dup(original: c_int) -> c_int {
        copy(call, original, -1, || real(original))
    }
    fn dup2(original: c_int, target: c_int) -> c_int {
        copy(call, original, target, || real(original, target))
    }
    fn dup3(original: c_int, target: c_int, flags: c_int) -> c_int {
        copy(call, original, target, || real(original, target, flags))
    }
    fn flock(file: c_int, operation: c_int) -> c_int {
        locking(call, file, || real(file, operation))
    }

    fn close(number: c_int) -> c_int {
        closing(call, number);
        real(number)
    }
    fn mq_close(queue: c_int) -> c_int {
        closing(call, queue);
        real(queue)
    }
    fn closedir(folder: *mut libc::DIR) -> c_int {
        if !folder.is_null() {
            closing(call, libc::dirfd(folder));
        }
        real(folder)
    }
    fn close_range(first: c_uint, last: c_uint, flags: c_uint) -> c_int {
        if flags == 0 {
            closing_all(call, first..=last);
        }
        real(first, last, flags)
    }
    fn closefrom(first: c_int) {
        closing_all(call, first.max(0) as u32..=u32::MAX);
        real(first);
    }
}
