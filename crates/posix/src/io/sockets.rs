//! The calls that make and connect sockets.

use core::ffi::{c_int, c_uint, c_void};

use libc::socklen_t;

use super::answer::Answer;
use super::connections::{connecting, note_pair};
use super::descriptors::{self, opened, rerouting, using};
use super::routes::{Route, inherit_number};
use super::transfer::receive;
use crate::current::{Channel, process};
use crate::intercept::{Call, intercept};

type Pointer = *mut c_void;

static LISTENERS: Channel = Channel::new();

unsafe fn accepting(
    call: Call,
    listener: c_int,
    peer: Answer,
    real: impl FnOnce() -> c_int,
) -> c_int {
    let socket = receive(call, listener, real);
    if socket >= 0 {
        // SAFETY: the call has succeeded.
        call.note(|event| unsafe { peer.written(event) });
    }
    new_socket(call, socket)
}

/// The call has given `socket`, which may be an error.
fn new_socket(call: Call, socket: c_int) -> c_int {
    opened(call, socket, None);
    if socket >= 0 && process::is_threaded() {
        call.note(|event| inherit_number(event, socket));
    }
    socket
}

unsafe fn asking(call: Call, socket: c_int, answer: Answer, real: impl FnOnce() -> c_int) -> c_int {
    let result = real();
    call.after(result, |event| {
        using(event, socket);
        if result == 0 {
            // SAFETY: the call has succeeded.
            unsafe { answer.written(event) };
        }
    })
}

intercept! {
    |call, real|

    fn socket(domain: c_int, kind: c_int, protocol: c_int) -> c_int {
        new_socket(call, real(domain, kind, protocol))
    }
    fn socketpair(domain: c_int, kind: c_int, protocol: c_int, ends: *mut [c_int; 2]) -> c_int {
        let result = real(domain, kind, protocol, ends);
        if result == 0 {
            let route = note_pair(*ends);
            call.note(|event| event.write(ends, 1));
            for end in *ends {
                opened(call, end, route);
            }
        }
        result
    }

    fn listen(socket: c_int, backlog: c_int) -> c_int {
        call.note(|event| {
            using(event, socket).inspect(|_| Route::through(&LISTENERS).send(event));
        });
        call.after(real(socket, backlog), |event| _ = descriptors::route(event, socket))
    }
    fn connect(socket: c_int, peer: Pointer, size: socklen_t) -> c_int {
        call.note(|event| {
            using(event, socket);
            connecting(event, peer, size);
        });
        rerouting(call, socket);
        call.after(real(socket, peer, size), |event| Route::through(&LISTENERS).receive(event))
    }
    fn accept(listener: c_int, peer: Pointer, size: *mut socklen_t) -> c_int {
        accepting(call, listener, Answer::new(peer, size), || real(listener, peer, size))
    }
    fn accept4(listener: c_int, peer: Pointer, size: *mut socklen_t, flags: c_uint) -> c_int {
        accepting(call, listener, Answer::new(peer, size), || real(listener, peer, size, flags))
    }

    fn getsockname(socket: c_int, name: Pointer, size: *mut socklen_t) -> c_int {
        asking(call, socket, Answer::new(name, size), || real(socket, name, size))
    }
    fn getpeername(socket: c_int, name: Pointer, size: *mut socklen_t) -> c_int {
        asking(call, socket, Answer::new(name, size), || real(socket, name, size))
    }
    fn getsockopt(
        socket: c_int, level: c_int, option: c_int, value: Pointer, size: *mut socklen_t,
    ) -> c_int {
        asking(call, socket, Answer::new(value, size), || real(socket, level, option, value, size))
    }
}
