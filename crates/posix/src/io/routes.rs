//! The channels through which input and output order threads.
//!
//! A channel is found by hashing what both ends know, such as a pipe's inode, so it needs no
//! bookkeeping and outlasts its descriptors. Two that share a place order each other's users too.

use core::ffi::c_int;
use core::iter::once;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use deadheat_runtime::Thread;

use crate::current::Channel;
use crate::kernel::PAGE;
use crate::options;

const PLACES: usize = 1 << 15;

pub struct Channels([Channel; PLACES]);

impl Channels {
    pub const fn new() -> Self {
        Self([const { Channel::new() }; PLACES])
    }

    /// Within a group, members with nearby numbers never share a place.
    pub fn at(&'static self, group: u64, member: u64) -> &'static Channel {
        &self.0[spread(group).wrapping_add(member) as usize % PLACES]
    }
}

pub fn spread(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
}

pub fn hash(name: &[u8]) -> u64 {
    (name.iter()).fold(0, |hash, &byte| spread(hash << 8 | u64::from(byte)))
}

static INODES: Channels = Channels::new();
/// Released by `pwrite`, for those who read the file as a stream.
static PATCHED_FILES: Channels = Channels::new();
static FILE_PAGES: Channels = Channels::new();
static NUMBERS: Channels = Channels::new();
static EVENTS: Channels = Channels::new();
static ALL_EVENTS: Channel = Channel::new();
static STRAY_EVENTS: Channel = Channel::new();
static TERMINALS: Channel = Channel::new();
/// Released by all that can wake a poll, for a waiter that cannot tell what did.
static WAKERS: Channel = Channel::new();
/// Acquired by all input, and released by output that may go anywhere.
static BROADCAST: Channel = Channel::new();

type Pair = [Option<&'static Channel>; 2];

/// What output through a descriptor releases, and what its input acquires.
#[derive(Clone, Copy, Default)]
pub struct Route {
    sends: Pair,
    receives: Pair,
    /// Closing it tells a reader nothing.
    is_file: bool,
}

impl Route {
    pub fn through(channel: &'static Channel) -> Self {
        Self::through_both([Some(channel), None])
    }

    pub fn through_both(channels: Pair) -> Self {
        Self {
            sends: channels,
            receives: channels,
            is_file: false,
        }
    }

    /// For all but a socket.
    pub fn of(status: &rustix::fs::Stat) -> Self {
        /// `/dev/ptmx`, and the other ends (devices.txt of Linux).
        const PSEUDO_TERMINALS: [core::ops::RangeInclusive<u32>; 2] = [5..=5, 136..=143];
        let by_inode = INODES.at(status.st_dev, status.st_ino);
        let major = rustix::fs::major(status.st_rdev);
        match status.st_mode & libc::S_IFMT {
            libc::S_IFIFO => Self::through(by_inode),
            libc::S_IFREG | libc::S_IFDIR => Self {
                sends: [Some(by_inode), None],
                receives: [by_inode, PATCHED_FILES.at(status.st_dev, status.st_ino)].map(Some),
                is_file: true,
            },
            libc::S_IFCHR if PSEUDO_TERMINALS.iter().any(|of| of.contains(&major)) => {
                Self::through(&TERMINALS)
            }
            // All of eventfd and its kin have one inode, so this may be a copy of any.
            0 => Self {
                sends: [Some(&STRAY_EVENTS), Some(&ALL_EVENTS)],
                receives: [Some(&ALL_EVENTS), None],
                is_file: false,
            },
            _ => Self::default(),
        }
    }

    pub fn new_event() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let own = EVENTS.at(0, COUNT.fetch_add(1, Relaxed) as u64);
        Self {
            sends: [Some(own), Some(&ALL_EVENTS)],
            receives: [Some(own), Some(&STRAY_EVENTS)],
            is_file: false,
        }
    }

    /// Seeing a set ready, as against taking its events, does not say which member is.
    pub fn new_epoll_set() -> Self {
        Self {
            receives: [Some(&WAKERS), None],
            ..Self::new_event()
        }
    }

    pub fn from_any_waker() -> Self {
        Self::through(&WAKERS)
    }

    pub fn to_anywhere() -> Self {
        Self::through(&BROADCAST)
    }

    /// The same for all copies of a descriptor.
    pub fn identity(&self) -> u64 {
        self.sends[0].map_or(0, Channel::address) as u64
    }

    /// Before anything that a reader can notice.
    pub fn send(&self, thread: &mut Thread) {
        let wakes = self.sends[0].is_some() && !self.is_file;
        let channels = self.sends.into_iter().flatten();
        release(thread, channels.chain(wakes.then_some(&WAKERS)));
    }

    /// Before it is closed, which the other end sees as the end of its input.
    pub fn hang_up(&self, thread: &mut Thread) {
        if !self.is_file {
            self.send(thread);
        }
    }

    /// Before it is closed, and its number goes to whoever asks next. See [`inherit_number`].
    pub fn give_up_number(&self, thread: &mut Thread, number: c_int) {
        if !self.is_file {
            release(thread, once(NUMBERS.at(0, number as u64)));
        }
    }

    pub fn receive(&self, thread: &mut Thread) {
        acquire(thread, self.receives.into_iter().flatten());
    }

    /// A write at an offset is ordered only before reads of the same pages. That is how databases
    /// work, and the whole file would hide their races.
    pub fn send_at(&self, thread: &mut Thread, offset: u64, length: usize) {
        release(thread, self.pages(offset, length).chain(self.receives[1]));
    }

    pub fn receive_at(&self, thread: &mut Thread, offset: u64, length: usize) {
        acquire(thread, self.pages(offset, length).chain(self.receives[0]));
    }

    fn pages(&self, offset: u64, length: usize) -> impl Iterator<Item = &'static Channel> {
        let (file, page) = (self.identity(), PAGE as u64);
        let pages = offset / page..offset.saturating_add(length as u64).div_ceil(page);
        (pages.take(if self.is_file { PLACES } else { 0 })).map(move |at| FILE_PAGES.at(file, at))
    }
}

/// For a new socket. Servers keep a table by descriptor, whose entry passes to the number's next
/// owner with no lock but the kernel's. Files are left out: they would order threads at random.
pub fn inherit_number(thread: &mut Thread, number: c_int) {
    acquire(thread, once(NUMBERS.at(0, number as u64)));
}

fn release(thread: &mut Thread, channels: impl Iterator<Item = &'static Channel>) {
    match options::get().io_sync {
        0 => {}
        1 => channels.for_each(|channel| thread.release(channel.address())),
        _ => thread.release(BROADCAST.address()),
    }
}

fn acquire(thread: &mut Thread, channels: impl Iterator<Item = &'static Channel>) {
    for channel in channels.chain([&BROADCAST]) {
        thread.acquire(channel.address());
    }
}
