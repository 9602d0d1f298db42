//! Which two sockets are the ends of one connection.

use core::ffi::{c_int, c_void};
use core::mem::offset_of;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use libc::{AF_INET, AF_INET6, AF_UNIX, sockaddr_un, socklen_t};
use rustix::fd::BorrowedFd;
use rustix::process::getpid;

use super::routes::{Channels, Route, hash};
use crate::current::{Channel, process};
use crate::intercept::Event;
use crate::kernel::{self, is_readable};

static CONNECTIONS: Channels = Channels::new();
/// For each port: connecting to it comes before accepting, and its clients may meet in the server.
static SERVICES: Channels = Channels::new();
/// A path has many spellings, so connecting to any comes before accepting on all.
static LOCAL_SERVICES: Channel = Channel::new();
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

pub fn note_pair(ends: [c_int; 2]) -> Option<Route> {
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
pub fn connecting(event: &mut Event, peer: *mut c_void, size: socklen_t) {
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
