//! Messages with a header, and the queues and semaphores of System V.

use core::ffi::{c_int, c_long, c_uint, c_void};
use core::slice;

use libc::{mmsghdr, msghdr};

use super::routes::{Channels, Route};
use super::transfer::{Buffers, receive, send};
use crate::intercept::{Call, Event, intercept};
use crate::kernel::is_readable;

type Pointer = *mut c_void;

static SYSTEM_V: Channels = Channels::new();
const QUEUES: u64 = 0;
const SEMAPHORES: u64 = 1;

fn parts(message: &msghdr) -> Buffers {
    Buffers::Many(message.msg_iov, message.msg_iovlen)
}

fn offered(event: &mut Event, message: *const msghdr) {
    if is_readable(message, 1) {
        event.read(message, 1);
        // SAFETY: just seen to be readable.
        parts(unsafe { &*message }).offered(event);
    }
}

/// # Safety
/// The kernel has filled the message with `length` bytes.
unsafe fn filled(event: &mut Event, message: &msghdr, length: usize) {
    event.write(&raw const message.msg_flags, 1);
    event.write(message.msg_control, message.msg_controllen);
    // SAFETY: the caller's contract.
    unsafe { parts(message).filled(event, length) };
}

fn semaphore_operation(call: Call, set: c_int, real: impl FnOnce() -> c_int) -> c_int {
    let route = Route::through(SYSTEM_V.at(SEMAPHORES, set as u64));
    call.note(|event| route.send(event));
    let result = real();
    if result == 0 {
        call.note(|event| route.receive(event));
    }
    result
}

intercept! {
    |call, real|

    fn sendmsg(socket: c_int, message: *const msghdr, flags: c_int) -> isize {
        send(call, socket, |event| offered(event, message), || real(socket, message, flags))
    }
    fn sendmmsg(socket: c_int, messages: *mut mmsghdr, count: c_uint, flags: c_int) -> c_int {
        let offer = |event: &mut Event| {
            for index in 0..count.min(libc::UIO_MAXIOV as c_uint) {
                offered(event, messages.wrapping_add(index as usize).cast());
            }
        };
        send(call, socket, offer, || real(socket, messages, count, flags))
    }
    fn recvmsg(socket: c_int, message: *mut msghdr, flags: c_int) -> isize {
        let length = receive(call, socket, || real(socket, message, flags));
        if length >= 0 {
            call.note(|event| filled(event, &*message, length as usize));
        }
        length
    }
    fn recvmmsg(
        socket: c_int, messages: *mut mmsghdr, room: c_uint, flags: c_int, timeout: Pointer,
    ) -> c_int {
        let count = receive(call, socket, || real(socket, messages, room, flags, timeout));
        if count > 0 {
            call.note(|event| {
                for message in slice::from_raw_parts(messages, count as usize) {
                    event.write(&raw const message.msg_len, 1);
                    filled(event, &message.msg_hdr, message.msg_len as usize);
                }
            });
        }
        count
    }

    fn msgsnd(queue: c_int, message: Pointer, length: usize, flags: c_int) -> c_int {
        call.note(|event| {
            Buffers::One(message, length.saturating_add(size_of::<c_long>())).offered(event);
            Route::through(SYSTEM_V.at(QUEUES, queue as u64)).send(event);
        });
        real(queue, message, length, flags)
    }
    fn msgrcv(queue: c_int, message: Pointer, room: usize, kind: c_long, flags: c_int) -> isize {
        crate::current::flush();
        let length = real(queue, message, room, kind, flags);
        if length >= 0 {
            call.note(|event| {
                Route::through(SYSTEM_V.at(QUEUES, queue as u64)).receive(event);
                event.write(message, size_of::<c_long>() + length as usize);
            });
        }
        length
    }
    fn semop(set: c_int, operations: Pointer, count: usize) -> c_int {
        semaphore_operation(call, set, || real(set, operations, count))
    }
    fn semtimedop(set: c_int, operations: Pointer, count: usize, timeout: Pointer) -> c_int {
        semaphore_operation(call, set, || real(set, operations, count, timeout))
    }
}
