//! Reading and writing.

use core::ffi::{c_int, c_uint, c_void};
use core::slice;

use libc::{iovec, off_t, socklen_t};

use super::answer::Answer;
use super::connections::connecting;
use super::descriptors::using;
use super::routes::Route;
use crate::intercept::{Call, Event, intercept};
use crate::kernel::is_readable;
use crate::schedule;

type Pointer = *mut c_void;

/// The receiver may reuse the buffer before the sender's call returns, so its read must come
/// before the release. This much is checked then; a longer one is often sent only in part.
const CHECKED_AHEAD: usize = 1 << 20;

/// The offset at which `preadv2` and `pwritev2` use the file's own position.
const IN_STREAM: off_t = -1;

#[derive(Clone, Copy)]
pub enum Buffers {
    One(Pointer, usize),
    Many(*const iovec, usize),
}

use Buffers::{Many, One};

impl Buffers {
    /// # Safety
    /// A list of parts is readable.
    unsafe fn for_each(self, mut visit: impl FnMut(Pointer, usize)) {
        match self {
            One(start, length) => visit(start, length),
            Many(_, 0) => {}
            // SAFETY: the caller's contract.
            Many(parts, count) => unsafe { slice::from_raw_parts(parts, count) }
                .iter()
                .for_each(|part| visit(part.iov_base, part.iov_len)),
        }
    }

    /// # Safety
    /// The kernel has filled them with `total` bytes.
    pub unsafe fn filled(self, event: &mut Event, mut total: usize) {
        // SAFETY: the kernel has read the list.
        unsafe {
            self.for_each(|start, length| {
                event.write(start, length.min(total));
                total = total.saturating_sub(length);
            });
        }
    }

    /// Before they are sent. Gives their length. A bad list must give `EFAULT`, not a fault.
    pub fn offered(self, event: &mut Event) -> usize {
        let mut total = 0usize;
        if !matches!(self, Many(parts, count) if count > libc::UIO_MAXIOV as usize || !is_readable(parts, count))
        {
            // SAFETY: just seen to be readable.
            unsafe {
                self.for_each(|start, length| {
                    event.read(start, length.min(CHECKED_AHEAD));
                    total = total.saturating_add(length);
                });
            }
        }
        total
    }
}

fn errno() -> c_int {
    // SAFETY: the location is the calling thread's own.
    unsafe { *libc::__errno_location() }
}

/// Before a call that may wait for input.
pub fn awaiting(call: Call, descriptor: c_int) -> Option<Route> {
    let route = call.enter().and_then(|mut event| {
        event.flush();
        using(&mut event, descriptor)
    });
    schedule::sleeping();
    route
}

/// Runs `real`, which takes input. Also a failure or the end of it can tell what another thread did.
pub fn receive<R: Copy + TryInto<usize>>(
    call: Call,
    descriptor: c_int,
    real: impl FnOnce() -> R,
) -> R {
    let route = awaiting(call, descriptor);
    let result = real();
    let heard = result.try_into().is_ok() || ![libc::EAGAIN, libc::EINTR].contains(&errno());
    if let Some(route) = route.filter(|_| heard) {
        call.note(|event| route.receive(event));
    }
    result
}

/// Runs `real`, which sends what `offer` describes. A broken pipe tells of the other end's closing.
pub fn send<R: Copy + TryInto<usize>>(
    call: Call,
    descriptor: c_int,
    offer: impl FnOnce(&mut Event),
    real: impl FnOnce() -> R,
) -> R {
    schedule::point(call);
    let route = call.enter().and_then(|mut event| {
        let route = using(&mut event, descriptor);
        offer(&mut event);
        event.flush();
        route.inspect(|route| route.send(&mut event))
    });
    let result = real();
    let broken = result.try_into().is_err() && [libc::EPIPE, libc::ECONNRESET].contains(&errno());
    if let Some(route) = route.filter(|_| broken) {
        call.note(|event| route.receive(event));
    }
    result
}

unsafe fn read_into(
    call: Call,
    (descriptor, offset): (c_int, off_t),
    buffers: Buffers,
    real: impl FnOnce() -> isize,
) -> isize {
    let (route, result) = match offset {
        IN_STREAM => (None, receive(call, descriptor, real)),
        _ => (awaiting(call, descriptor), real()),
    };
    if result > 0 {
        call.note(|event| {
            route.inspect(|route| route.receive_at(event, offset as u64, result as usize));
            // SAFETY: the transfer succeeded.
            unsafe { buffers.filled(event, result as usize) };
        });
    }
    result
}

fn write_from(
    call: Call,
    (descriptor, offset): (c_int, off_t),
    buffers: Buffers,
    real: impl FnOnce() -> isize,
) -> isize {
    let result = if offset == IN_STREAM {
        send(call, descriptor, |event| _ = buffers.offered(event), real)
    } else {
        call.note(|event| {
            let length = buffers.offered(event);
            using(event, descriptor).inspect(|route| route.send_at(event, offset as u64, length));
        });
        real()
    };
    if let One(start, _) = buffers
        && result > CHECKED_AHEAD as isize
    {
        let rest = start.wrapping_byte_add(CHECKED_AHEAD);
        call.note(|event| event.read(rest, result as usize - CHECKED_AHEAD));
    }
    result
}

macro_rules! transfers {
    ($step:ident: $($($name:ident)+: $arguments:tt $buffers:expr, $offset:expr;)+) => {
        $($(transfers!(@one $step $name $arguments $buffers, $offset);)+)+
    };
    (@one $step:ident $name:ident ($($argument:ident: $type:ty),+) $buffers:expr, $offset:expr) => {
        intercept! {
            |call, real|
            fn $name(descriptor: c_int, $($argument: $type),+) -> isize {
                $step(call, (descriptor, $offset), $buffers, || real(descriptor, $($argument),+))
            }
        }
    };
}

transfers! { read_into:
    read: (to: Pointer, length: usize) One(to, length), IN_STREAM;
    __read_chk recv mq_receive: (to: Pointer, length: usize, more: usize) One(to, length), IN_STREAM;
    __recv_chk mq_timedreceive: (to: Pointer, length: usize, more: usize, last: usize)
        One(to, length), IN_STREAM;
    readv: (parts: *const iovec, count: c_uint) Many(parts, count as usize), IN_STREAM;
    pread pread64: (to: Pointer, length: usize, at: off_t) One(to, length), at;
    __pread_chk __pread64_chk: (to: Pointer, length: usize, at: off_t, room: usize)
        One(to, length), at;
    preadv preadv64: (parts: *const iovec, count: c_uint, at: off_t) Many(parts, count as usize), at;
    preadv2 preadv64v2: (parts: *const iovec, count: c_uint, at: off_t, flags: c_int)
        Many(parts, count as usize), at;
}

transfers! { write_from:
    write: (from: Pointer, length: usize) One(from, length), IN_STREAM;
    writev: (parts: *const iovec, count: c_uint) Many(parts, count as usize), IN_STREAM;
    pwrite pwrite64: (from: Pointer, length: usize, at: off_t) One(from, length), at;
    pwritev pwritev64: (parts: *const iovec, count: c_uint, at: off_t)
        Many(parts, count as usize), at;
    pwritev2 pwritev64v2: (parts: *const iovec, count: c_uint, at: off_t, flags: c_int)
        Many(parts, count as usize), at;
}

unsafe fn read_from_peer(
    call: Call,
    (socket, peer): (c_int, Answer),
    buffers: Buffers,
    real: impl FnOnce() -> isize,
) -> isize {
    // SAFETY: the caller keeps the contract of `recvfrom`.
    unsafe {
        let result = read_into(call, (socket, IN_STREAM), buffers, real);
        if result >= 0 {
            call.note(|event| peer.written(event));
        }
        result
    }
}

/// Runs `real`, which passes data from one descriptor to another within the kernel.
fn relay(call: Call, from: c_int, to: c_int, real: impl FnOnce() -> isize) -> isize {
    // What is there already travels on with the data.
    call.note(|event| _ = using(event, from).inspect(|route| route.receive(event)));
    send(call, to, |_| {}, || receive(call, from, real))
}

intercept! {
    |call, real|

    fn recvfrom(
        socket: c_int, to: Pointer, length: usize, flags: c_int, peer: Pointer, size: *mut socklen_t,
    ) -> isize {
        let real = || real(socket, to, length, flags, peer, size);
        read_from_peer(call, (socket, Answer::new(peer, size)), One(to, length), real)
    }
    fn __recvfrom_chk(
        socket: c_int, to: Pointer, length: usize, room: usize, flags: c_int, peer: Pointer,
        size: *mut socklen_t,
    ) -> isize {
        let real = || real(socket, to, length, room, flags, peer, size);
        read_from_peer(call, (socket, Answer::new(peer, size)), One(to, length), real)
    }
    fn send_to_peer as "send"(socket: c_int, from: Pointer, length: usize, flags: c_int) -> isize {
        write_from(call, (socket, IN_STREAM), One(from, length), || real(socket, from, length, flags))
    }
    fn sendto(
        socket: c_int, from: Pointer, length: usize, flags: c_int, peer: Pointer, size: socklen_t,
    ) -> isize {
        let offer = |event: &mut Event| {
            One(from, length).offered(event);
            if flags & libc::MSG_FASTOPEN != 0 {
                connecting(event, peer, size);
            }
        };
        send(call, socket, offer, || real(socket, from, length, flags, peer, size))
    }
    fn shutdown(socket: c_int, how: c_int) -> c_int {
        send(call, socket, |_| {}, || real(socket, how))
    }

    fn eventfd_read(counter: c_int, value: *mut u64) -> c_int {
        let result = receive(call, counter, || real(counter, value));
        call.after(result, |event| event.write(value, usize::from(result == 0)))
    }
    fn eventfd_write(counter: c_int, value: u64) -> c_int {
        send(call, counter, |_| {}, || real(counter, value))
    }
    fn timerfd_settime(timer: c_int, flags: c_int, new: Pointer, old: Pointer) -> c_int {
        send(call, timer, |_| {}, || real(timer, flags, new, old))
    }
    fn mq_send(queue: c_int, from: Pointer, length: usize, priority: c_uint) -> c_int {
        let offer = |event: &mut Event| _ = One(from, length).offered(event);
        send(call, queue, offer, || real(queue, from, length, priority))
    }
    fn mq_timedsend(queue: c_int, from: Pointer, length: usize, priority: c_uint, by: Pointer) -> c_int {
        let offer = |event: &mut Event| _ = One(from, length).offered(event);
        send(call, queue, offer, || real(queue, from, length, priority, by))
    }

    fn sendfile(to: c_int, from: c_int, offset: Pointer, length: usize) -> isize {
        relay(call, from, to, || real(to, from, offset, length))
    }
    fn sendfile64(to: c_int, from: c_int, offset: Pointer, length: usize) -> isize {
        relay(call, from, to, || real(to, from, offset, length))
    }
    fn splice(from: c_int, at: Pointer, to: c_int, onto: Pointer, length: usize, flags: c_uint) -> isize {
        relay(call, from, to, || real(from, at, to, onto, length, flags))
    }
    fn copy_file_range(
        from: c_int, at: Pointer, to: c_int, onto: Pointer, length: usize, flags: c_uint,
    ) -> isize {
        relay(call, from, to, || real(from, at, to, onto, length, flags))
    }
}
