//! Which descriptors lead to the same thing.
//!
//! We ask the kernel each time. A table of our own would go stale whenever libc or a raw system
//! call closes, copies or receives a descriptor, and a missed ordering is a false report.

use core::ffi::c_int;

use deadheat_runtime::Thread;
use rustix::fd::BorrowedFd;

use crate::current::{Channel, process};

/// Pipes and files, by inode. Two that share a place order each other's users too.
static INODES: [Channel; 1024] = [const { Channel::new() }; 1024];
/// Nothing cheap tells which socket is at the other end.
static SOCKETS: Channel = Channel::new();
/// The kernel gives all of eventfd, timerfd, epoll and their kin one inode.
static EVENTS: Channel = Channel::new();
/// Released by all that can wake `epoll_wait`, which does not say which descriptor did.
pub static WAKERS: Channel = Channel::new();

/// The channel, and whether it can be polled.
fn find(descriptor: c_int) -> Option<(&'static Channel, bool)> {
    if descriptor < 0 || !process::is_threaded() {
        return None;
    }
    // SAFETY: a descriptor that is not open only makes the call fail.
    let status = rustix::fs::fstat(unsafe { BorrowedFd::borrow_raw(descriptor) }).ok()?;
    let by_inode = &INODES[status.st_ino as usize % INODES.len()];
    match status.st_mode & libc::S_IFMT {
        libc::S_IFIFO => Some((by_inode, true)),
        libc::S_IFSOCK => Some((&SOCKETS, true)),
        libc::S_IFREG => Some((by_inode, false)),
        0 => Some((&EVENTS, true)),
        _ => None,
    }
}

/// Before anything that a reader of the other end can notice.
pub fn sending(thread: &mut Thread, descriptor: c_int) {
    if let Some((channel, wakes)) = find(descriptor) {
        thread.release(channel.address());
        if wakes {
            thread.release(WAKERS.address());
        }
    }
}

/// Before a descriptor is closed, which the other end sees as the end of its input.
pub fn closing(thread: &mut Thread, descriptor: c_int) {
    if let Some((channel, true)) = find(descriptor) {
        thread.release(channel.address());
        thread.release(WAKERS.address());
    }
}

pub fn received(thread: &mut Thread, descriptor: c_int) {
    if let Some((channel, _)) = find(descriptor) {
        thread.acquire(channel.address());
    }
}
