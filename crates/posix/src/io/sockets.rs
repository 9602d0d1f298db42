//! Sockets: which two are the ends of one connection, and the calls that connect them.

use core::ffi::{c_int, c_uint, c_void};
use core::mem::offset_of;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use libc::{AF_INET, AF_INET6, AF_UNIX, sockaddr_un, socklen_t};
use rustix::fd::BorrowedFd;
use rustix::process::getpid;

use super::descriptors::{self, opened, rerouting, using};
use super::routes::{Channels, Route, hash, inherit_number};
use super::transfer::receive;
use crate::current::{Channel, process};
use crate::intercept::{Call, Event, intercept};
use crate::kernel::{self, is_readable};

type Pointer = *mut c_void;

static CONNECTIONS: Channels = Channels::new();
/// For each port: connecting to it comes before accepting, and its clients may meet in the server.
static SERVICES: Channels = Channels::new();
/// A path has many spellings, so connecting to any comes before accepting on all.
static LOCAL_SERVICES: Channel = Channel::new();
static LISTENERS: Channel = Channel::new();
/// A datagram may come from any socket.
static UNCONNECTED: Channel = Channel::new();

/// A bit for each port that this process has listened on.
static OWN_PORTS: [AtomicU64; 1 << 10] = [const { AtomicU64::new(0) }; 1 << 10];
/// By inode, the ends of recent socket pairs: the inode, and above it that of the first end.
static PAIRS: [AtomicU64; 1 << 14] = [const { AtomicU64::new(0) }; 1 << 14];

/// The groups of [`CONNECTIONS`] that are no port.
const BY_INODE: u64 = 1 << 16;
const BY_NAME: u64 = BY_INODE + 1;

/// `None` for a socket that may yet be connected.
pub fn route(socket: c_int, inode: u64) -> Option<Route> {
    let pair = PAIRS[inode as usize % PAIRS.len()].load(Relaxed);
    if pair as u32 == inode as u32 {
        return Some(Route::through(CONNECTIONS.at(BY_INODE, pair >> 32)));
    }
    let kind = kernel::socket_option::<c_int>(socket, libc::SO_TYPE)?;
    let is_stream = [libc::SOCK_STREAM, libc::SOCK_SEQPACKET].contains(&kind);
    match kernel::socket_option(socket, libc::SO_DOMAIN)? {
        AF_INET | AF_INET6 if is_stream => internet_route(socket),
        AF_UNIX if is_stream => local_route(socket, inode),
        _ => Some(Route::through(&UNCONNECTED)),
    }
}

fn is_listening(socket: c_int) -> bool {
    kernel::socket_option::<c_int>(socket, libc::SO_ACCEPTCONN) == Some(1)
}

/// The start of an address of either version: the family, and the port in network order.
type Endpoint = [u16; 2];

fn own_port(socket: c_int) -> Option<u16> {
    let ([_, port], _): (Endpoint, _) = kernel::socket_name(socket, false)?;
    Some(u16::from_be(port))
}

fn port_bit(port: u16) -> (&'static AtomicU64, u64) {
    (&OWN_PORTS[usize::from(port) / 64], 1 << (port % 64))
}

/// The two ports name a connection, however its ends spell their addresses.
fn internet_route(socket: c_int) -> Option<Route> {
    let own = own_port(socket)?;
    // Unlike `getpeername`, this answers during a connect and after a reset too.
    let peer = kernel::socket_option::<Endpoint>(socket, libc::SO_PEERNAME)
        .or_else(|| Some(kernel::socket_name(socket, true)?.0));
    let Some([_, peer]) = peer else {
        let (word, bit) = is_listening(socket).then(|| port_bit(own))?;
        word.fetch_or(bit, Relaxed);
        return Some(Route::through(SERVICES.at(0, own.into())));
    };
    let peer = u16::from_be(peer);
    let is_ours = |port| port_bit(port).0.load(Relaxed) & port_bit(port).1 != 0;
    let outside = !is_ours(own) && !is_ours(peer);
    Some(Route::through_both([
        Some(CONNECTIONS.at(own.min(peer).into(), own.max(peer).into())),
        outside.then(|| SERVICES.at(0, peer.into())),
    ]))
}

/// Both ends know the listener's name and little else, so its connections are told apart only where
/// the client is another process.
fn local_route(socket: c_int, inode: u64) -> Option<Route> {
    let name = |of_peer| {
        let (address, length) = kernel::socket_name::<[u8; 128]>(socket, of_peer)?;
        Some(hash(
            address.get(offset_of!(sockaddr_un, sun_path)..length)?,
        ))
    };
    let own = name(false)?;
    let Some(peer) = name(true) else {
        return is_listening(socket).then(|| Route::through(&LOCAL_SERVICES));
    };
    let [client, ..] = kernel::socket_option::<[c_int; 3]>(socket, libc::SO_PEERCRED)?;
    let serves_another = own != 0 && peer == 0 && client != getpid().as_raw_nonzero().get();
    Some(Route::through(match serves_another {
        true => CONNECTIONS.at(BY_INODE, inode),
        false => CONNECTIONS.at(BY_NAME, own.wrapping_add(peer)),
    }))
}

fn note_pair(ends: [c_int; 2]) -> Option<Route> {
    // SAFETY: both were just opened.
    let inodes = ends.map(|end| rustix::fs::fstat(unsafe { BorrowedFd::borrow_raw(end) }));
    let [Ok(first), Ok(second)] = inodes.map(|status| status.map(|it| it.st_ino as u32 as u64))
    else {
        return None;
    };
    for inode in [first, second] {
        PAIRS[inode as usize % PAIRS.len()].store(first << 32 | inode, Relaxed);
    }
    route(ends[0], first)
}

/// Before a connection to `peer` is asked for.
pub fn connecting(event: &mut Event, peer: Pointer, size: socklen_t) {
    let start = peer.cast::<Endpoint>();
    if process::is_threaded() && size as usize >= size_of::<Endpoint>() && is_readable(start, 1) {
        // SAFETY: just seen to be readable.
        let [family, port] = unsafe { start.read_unaligned() };
        event.read(peer, (size as usize).min(size_of::<sockaddr_un>()));
        let service = match family.into() {
            AF_INET | AF_INET6 => SERVICES.at(0, u16::from_be(port).into()),
            AF_UNIX => &LOCAL_SERVICES,
            _ => &UNCONNECTED,
        };
        Route::through(service).send(event);
    }
}

/// A place for an address or an option, and its size, which the kernel replaces by the full length.
#[derive(Clone, Copy)]
pub struct Answer {
    place: Pointer,
    size: *mut socklen_t,
    room: socklen_t,
}

impl Answer {
    /// Before the call.
    pub fn new(place: Pointer, size: *mut socklen_t) -> Self {
        let wanted = !place.is_null() && is_readable(size, 1);
        // SAFETY: just seen to be readable.
        let room = if wanted { unsafe { *size } } else { 0 };
        Self { place, size, room }
    }

    /// # Safety
    /// The call has succeeded.
    pub unsafe fn written(self, event: &mut Event) {
        if self.room != 0 {
            event.write(self.size, 1);
            // SAFETY: the kernel has just written it.
            event.write(self.place, self.room.min(unsafe { *self.size }) as usize);
        }
    }
}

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
