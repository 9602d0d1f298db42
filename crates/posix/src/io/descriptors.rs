//! What we know of each descriptor.
//!
//! To the detector a descriptor is a small heap block: opening allocates it, a use reads it and
//! closing writes it. libc and raw system calls open and close descriptors out of our sight, so an
//! entry counts only while the kernel shows the same file under its number.

use alloc::boxed::Box;
use core::ffi::c_int;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

use deadheat_findings::Descriptor;
use deadheat_model::AccessKind;
use deadheat_runtime::{Mutex, Thread};
use rustix::fd::BorrowedFd;
use rustix::fs::Stat;

use super::routes::Route;
use super::{connections, epoll_sets};
use crate::current::process;
use crate::intercept::{Call, Event};

const CHUNK: usize = 128;
/// Linux allows about a million descriptors by default. Higher numbers share entries.
const CHUNKS: usize = (1 << 20) / CHUNK;
const CELL_BYTES: usize = 8;

static TABLE: [AtomicPtr<[Entry; CHUNK]>; CHUNKS] =
    [const { AtomicPtr::new(ptr::null_mut()) }; CHUNKS];

#[derive(Default)]
#[repr(align(64))]
struct Entry(Mutex<State>);

#[derive(Clone, Copy, Default)]
struct State {
    /// The device and inode, while it is open.
    file: Option<(u64, u64)>,
    opening_seen: bool,
    /// `None` for a socket that has no peer yet.
    route: Option<Route>,
}

fn chunk(index: usize) -> Option<&'static [Entry; CHUNK]> {
    // SAFETY: a chunk is never freed.
    unsafe { TABLE[index].load(Ordering::Acquire).as_ref() }
}

fn all() -> impl Iterator<Item = (c_int, &'static Entry)> {
    let chunks = (0..CHUNKS).filter_map(|index| Some((index * CHUNK, chunk(index)?)));
    chunks.flat_map(|(first, entries)| (first as c_int..).zip(entries))
}

/// The descriptor that `address` stands for, and whether we saw it opened.
pub fn descriptor_at(address: usize) -> Option<(Descriptor, bool)> {
    let (number, entry) = all().find(|(_, entry)| entry.cell() == address)?;
    let state = entry.0.lock();
    let descriptor = Descriptor {
        number,
        created: None,
        closed: state.file.is_none(),
    };
    Some((descriptor, state.opening_seen))
}

fn status(number: c_int) -> Option<Stat> {
    // SAFETY: a descriptor that is not open only makes the call fail.
    rustix::fs::fstat(unsafe { BorrowedFd::borrow_raw(number) }).ok()
}

impl Entry {
    /// Call it inside the runtime.
    fn of(number: c_int) -> Option<&'static Self> {
        static GROWING: Mutex<()> = Mutex::new(());
        let number = usize::try_from(number).ok()?;
        let index = number / CHUNK % CHUNKS;
        let entries = chunk(index).or_else(|| {
            let _alone = GROWING.lock();
            if chunk(index).is_none() {
                let entries: Box<[Self]> = (0..CHUNK).map(|_| Self::default()).collect();
                TABLE[index].store(Box::into_raw(entries).cast(), Ordering::Release);
            }
            chunk(index)
        })?;
        Some(&entries[number % CHUNK])
    }

    fn cell(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    fn check(&self, event: &mut Event, kind: AccessKind) {
        let site = event.site();
        event.access_at_once(site, self.cell()..self.cell() + CELL_BYTES, kind);
    }

    /// Brings the entry up to date. `None` if the descriptor is closed.
    fn refresh(&self, thread: &mut Thread, number: c_int) -> Option<Route> {
        let status = status(number);
        let file = status.map(|status| (status.st_dev, status.st_ino));
        let mut state = self.0.lock();
        if state.file != file {
            thread.forget(self.cell()..self.cell() + CELL_BYTES);
            *state = State {
                file,
                ..State::default()
            };
        }
        let status = status?;
        if state.route.is_none() {
            state.route = match status.st_mode & libc::S_IFMT {
                libc::S_IFSOCK => connections::route(number, status.st_ino),
                _ => Some(Route::of(&status)),
            };
        }
        Some(state.route.unwrap_or_default())
    }
}

/// Looks a descriptor up without using it. `None` if it is closed.
pub fn route(thread: &mut Thread, number: c_int) -> Option<Route> {
    Entry::of(number)?.refresh(thread, number)
}

/// Like [`route`], but gives none while there is no other thread to order.
pub fn shared_route(thread: &mut Thread, number: c_int) -> Option<Route> {
    process::is_threaded().then(|| route(thread, number))?
}

/// After input that is no use which could race: a stream's, or a poll's.
pub fn received(thread: &mut Thread, number: c_int) {
    shared_route(thread, number).inspect(|route| route.receive(thread));
}

/// A use. Note it before the call releases anything, since the receiver may close the descriptor.
pub fn using(event: &mut Event, number: c_int) -> Option<Route> {
    let entry = process::is_threaded().then(|| Entry::of(number))??;
    let route = entry.refresh(event, number);
    entry.check(event, AccessKind::Read);
    route
}

/// A child of `vfork` shares the table, but has descriptors of its own.
fn change(call: Call, number: c_int, change: impl FnOnce(&mut Event, &Entry)) {
    call.note(|event| {
        if let Some(entry) = process::is_owner().then(|| Entry::of(number)).flatten() {
            change(event, entry);
        }
    });
}

/// The call has given `number`, which may be an error. With no `route`, the kernel will be asked.
pub fn opened(call: Call, number: c_int, route: Option<Route>) -> c_int {
    change(call, number, |event, entry| {
        let mut state = entry.0.lock();
        event.allocate(call.site, entry.cell(), CELL_BYTES);
        *state = State {
            file: status(number).map(|status| (status.st_dev, status.st_ino)),
            opening_seen: true,
            route,
        };
    });
    number
}

/// The socket is about to have another peer.
pub fn rerouting(call: Call, number: c_int) {
    change(call, number, |_, entry| entry.0.lock().route = None);
}

/// Runs `real`, which copies `original` to a free number, or in the place of `target`.
///
/// Replacing a descriptor counts only as using it. Programs do that to a descriptor in use on
/// purpose, since the number stays valid throughout.
pub fn copy(call: Call, original: c_int, target: c_int, real: impl FnOnce() -> c_int) -> c_int {
    let (mut copied, mut replaces) = (None, false);
    change(call, original, |event, entry| {
        using(event, original);
        entry.refresh(event, original);
        copied = entry.0.lock().route;
        if let Some(former) = route(event, target) {
            replaces = true;
            using(event, target);
            former.hang_up(event);
        }
    });
    let number = real();
    if !replaces {
        return opened(call, number, copied);
    }
    change(call, number, |_, entry| {
        let mut state = entry.0.lock();
        state.file = status(number).map(|status| (status.st_dev, status.st_ino));
        state.route = copied;
    });
    number
}

/// Before the descriptor is closed, after which another thread may be given its number.
pub fn closing(call: Call, number: c_int) {
    change(call, number, |event, entry| {
        if process::is_threaded() {
            let route = entry.refresh(event, number);
            entry.check(event, AccessKind::Write);
            if let Some(route) = route {
                route.hang_up(event);
                route.give_up_number(event, number);
            }
        }
        let state = {
            let mut state = entry.0.lock();
            state.file = None;
            state.route.take()
        };
        state.inspect(epoll_sets::forget);
    });
}

/// Before all the open descriptors in a range are closed.
pub fn closing_all(call: Call, numbers: core::ops::RangeInclusive<u32>) {
    let is_open = |entry: &Entry| call.enter().is_some_and(|_| entry.0.lock().file.is_some());
    for (number, entry) in all().filter(|&(number, _)| numbers.contains(&(number as u32))) {
        if is_open(entry) {
            closing(call, number);
        }
    }
}
