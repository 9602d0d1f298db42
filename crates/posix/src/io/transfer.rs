//! Reading, writing, connecting and closing.

use core::ffi::{c_int, c_uint, c_void};
use core::slice;

use libc::{iovec, mmsghdr, msghdr, off_t};

use super::channels::{closing, received, sending};
use crate::current::{flush, note};
use crate::intercept::{Call, intercept};
use crate::kernel::is_readable;
use crate::schedule;

type Pointer = *mut c_void;

/// Gives the buffers of a transfer that succeeded, so that its arguments are known to be good.
trait Buffers: Copy {
    unsafe fn parts(&self) -> &[iovec];
}

impl Buffers for iovec {
    unsafe fn parts(&self) -> &[iovec] {
        slice::from_ref(self)
    }
}

impl Buffers for (*const iovec, c_int) {
    unsafe fn parts(&self) -> &[iovec] {
        // SAFETY: the kernel has read as many.
        unsafe { slice::from_raw_parts(self.0, self.1 as usize) }
    }
}

impl Buffers for *mut msghdr {
    unsafe fn parts(&self) -> &[iovec] {
        // SAFETY: the kernel has read the header and as many parts.
        unsafe { slice::from_raw_parts((**self).msg_iov, (**self).msg_iovlen) }
    }
}

fn one(iov_base: Pointer, iov_len: usize) -> iovec {
    iovec { iov_base, iov_len }
}

/// Checks the first `result` bytes of `buffers`, which the kernel has written or else read.
unsafe fn moved(call: Call, buffers: impl Buffers, written: bool, result: isize) -> isize {
    if let Some(mut event) = (result > 0).then(|| call.enter()).flatten() {
        let mut left = result as usize;
        // SAFETY: the transfer succeeded.
        for part in unsafe { buffers.parts() } {
            let length = part.iov_len.min(left);
            match written {
                true => event.write(part.iov_base, length),
                false => event.read(part.iov_base, length),
            }
            left -= length;
        }
    }
    result
}

/// Also a failure or the end of input can tell of what another thread did.
fn receive<R: Copy + TryInto<usize>>(descriptor: c_int, real: impl FnOnce() -> R) -> R {
    flush();
    schedule::sleeping();
    let result = real();
    // SAFETY: the location is the calling thread's own.
    let error = unsafe { *libc::__errno_location() };
    if result.try_into().is_ok() || error == libc::ECONNRESET {
        note(|thread| received(thread, descriptor));
    }
    result
}

macro_rules! readers {
    ($($name:ident($($argument:ident: $type:ty),+) $buffers:expr;)+) => {$(intercept! {
        |call, real|
        fn $name(descriptor: c_int, $($argument: $type),+) -> isize {
            moved(call, $buffers, true, receive(descriptor, || real(descriptor, $($argument),+)))
        }
    })+};
}

readers! {
    read(buffer: Pointer, length: usize) one(buffer, length);
    __read_chk(buffer: Pointer, length: usize, room: usize) one(buffer, length);
    readv(parts: *const iovec, count: c_int) (parts, count);
    recv(buffer: Pointer, length: usize, flags: c_int) one(buffer, length);
    __recv_chk(buffer: Pointer, length: usize, room: usize, flags: c_int) one(buffer, length);
    recvfrom(buffer: Pointer, length: usize, flags: c_int, peer: Pointer, size: Pointer)
        one(buffer, length);
    __recvfrom_chk(
        buffer: Pointer, length: usize, room: usize, flags: c_int, peer: Pointer, size: Pointer
    ) one(buffer, length);
    recvmsg(message: *mut msghdr, flags: c_int) message;
}

/// The receiver may reuse the buffer before the sender's call returns, so its read must come
/// before the release. This much is checked then; a longer one is often sent only in part.
const CHECKED_AHEAD: usize = 1 << 20;

macro_rules! writers {
    ($($name:ident($($argument:ident: $type:ty),*);)+) => {$(intercept! {
        |call, real|
        fn $name(
            descriptor: c_int, buffer: Pointer, length: usize $(, $argument: $type)*
        ) -> isize {
            schedule::point(call);
            let ahead = length.min(CHECKED_AHEAD);
            call.note(|event| {
                event.read(buffer, ahead);
                sending(event, descriptor);
            });
            let result = real(descriptor, buffer, length $(, $argument)*);
            let rest = one(buffer.wrapping_add(ahead), length - ahead);
            moved(call, rest, false, result - ahead as isize);
            result
        }
    })+};
}

writers! {
    write();
    send(flags: c_int);
    sendto(flags: c_int, peer: Pointer, size: c_uint);
}

/// A bad list of parts must give `EFAULT`, not a fault.
fn gathering(call: Call, descriptor: c_int, parts: *const iovec, count: usize) {
    schedule::point(call);
    call.note(|event| {
        if count <= libc::UIO_MAXIOV as usize && is_readable(parts, count) {
            // SAFETY: just seen to be readable.
            for part in unsafe { slice::from_raw_parts(parts, count) } {
                event.read(part.iov_base, part.iov_len.min(CHECKED_AHEAD));
            }
        }
        sending(event, descriptor);
    });
}

/// Reads and writes at an offset. They are how databases work, and order nothing.
macro_rules! positioned {
    ($($written:literal: $($name:ident($($room:ident)?))+;)+) => {$($(intercept! {
        |call, real|
        fn $name(
            descriptor: c_int, buffer: Pointer, length: usize, offset: off_t $(, $room: usize)?
        ) -> isize {
            let result = real(descriptor, buffer, length, offset $(, $room)?);
            moved(call, one(buffer, length), $written, result)
        }
    })+)+};
}

positioned! {
    true: pread() pread64() __pread_chk(room) __pread64_chk(room);
    false: pwrite() pwrite64();
}

macro_rules! notices {
    ($($step:ident: $($name:ident($($argument:ident: $type:ty),*))+;)+) => {$($(intercept! {
        |call, real|
        fn $name(descriptor: c_int $(, $argument: $type)*) -> c_int {
            $step(descriptor, || real(descriptor $(, $argument)*))
        }
    })+)+};
}

fn notify(descriptor: c_int, real: impl FnOnce() -> c_int) -> c_int {
    note(|thread| sending(thread, descriptor));
    real()
}

fn hang_up(descriptor: c_int, real: impl FnOnce() -> c_int) -> c_int {
    note(|thread| closing(thread, descriptor));
    real()
}

notices! {
    notify:
        connect(peer: Pointer, size: c_uint)
        sendmmsg(messages: *mut mmsghdr, count: c_uint, flags: c_int)
        eventfd_write(value: u64)
        timerfd_settime(flags: c_int, new: Pointer, old: Pointer)
        mq_send(message: Pointer, length: usize, priority: c_uint)
        mq_timedsend(message: Pointer, length: usize, priority: c_uint, deadline: Pointer);
    receive:
        accept(peer: Pointer, size: Pointer)
        accept4(peer: Pointer, size: Pointer, flags: c_int)
        recvmmsg(messages: *mut mmsghdr, count: c_uint, flags: c_int, timeout: Pointer)
        eventfd_read(value: Pointer);
    hang_up: close() shutdown(how: c_int);
}

readers! {
    mq_receive(buffer: Pointer, length: usize, priority: Pointer) one(buffer, length);
    mq_timedreceive(buffer: Pointer, length: usize, priority: Pointer, deadline: Pointer)
        one(buffer, length);
}

intercept! {
    |call, real|

    fn writev(descriptor: c_int, parts: *const iovec, count: c_int) -> isize {
        gathering(call, descriptor, parts, count as usize);
        real(descriptor, parts, count)
    }
    fn sendmsg(descriptor: c_int, message: *const msghdr, flags: c_int) -> isize {
        match is_readable(message, 1) {
            true => gathering(call, descriptor, (*message).msg_iov, (*message).msg_iovlen),
            false => note(|thread| sending(thread, descriptor)),
        }
        real(descriptor, message, flags)
    }
}
