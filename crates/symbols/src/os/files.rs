//! Files, by raw system calls. No descriptor outlives the call that opened it.

#![allow(unsafe_code)]

use alloc::{string::String, vec::Vec};
use core::{ptr, slice};

use rustix::buffer::spare_capacity;
use rustix::fd::OwnedFd;
use rustix::fs::{self, FileType, Mode, OFlags, Stat};
use rustix::mm::{self, MapFlags, ProtFlags};

const MAX_READ: usize = 256 << 20;

/// Seconds and nanoseconds.
pub type Time = (i64, u64);

/// A file in memory. It stays mapped for the life of the process.
#[derive(Clone, Copy)]
pub struct Mapped {
    pub bytes: &'static [u8],
    pub modified: Time,
}

pub fn map(path: &str) -> Option<Mapped> {
    let (file, status) = open_regular(path)?;
    let length = usize::try_from(status.st_size).ok()?;
    // SAFETY: a new read-only mapping that is never unmapped. Like the loader, we trust that nobody
    // rewrites a program's files in place while it runs.
    let bytes = unsafe {
        let start = mm::mmap(
            ptr::null_mut(),
            length,
            ProtFlags::READ,
            MapFlags::PRIVATE,
            file,
            0,
        )
        .ok()?;
        slice::from_raw_parts(start.cast(), length)
    };
    Some(Mapped {
        bytes,
        modified: modified(&status),
    })
}

/// Zeros that are never freed. A corrupt length fails here, where the allocator would abort.
pub fn zeros(length: usize) -> Option<&'static mut [u8]> {
    let protection = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: a new mapping that is never unmapped, and that nothing else refers to.
    unsafe {
        let start =
            mm::mmap_anonymous(ptr::null_mut(), length, protection, MapFlags::PRIVATE).ok()?;
        Some(slice::from_raw_parts_mut(start.cast(), length))
    }
}

/// For files that cannot be mapped, or that an editor may cut short at any time.
pub fn read(path: &str) -> Option<(Vec<u8>, Time)> {
    let (file, status) = open_regular(path)?;
    let size = usize::try_from(status.st_size)
        .ok()
        .filter(|&size| size < MAX_READ)?;
    let mut bytes = Vec::new();
    while bytes.len() < MAX_READ {
        bytes
            .try_reserve(size.saturating_sub(bytes.len()) + 4096)
            .ok()?;
        if rustix::io::retry_on_intr(|| rustix::io::read(&file, spare_capacity(&mut bytes))).ok()?
            == 0
        {
            return Some((bytes, modified(&status)));
        }
    }
    None
}

pub fn exists(path: &str) -> bool {
    fs::stat(path).is_ok()
}

/// Debug info names the paths, and opening a device or a FIFO could block or have an effect.
fn open_regular(path: &str) -> Option<(OwnedFd, Stat)> {
    if !FileType::from_raw_mode(fs::stat(path).ok()?.st_mode).is_file() {
        return None;
    }
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    let file = fs::open(path, flags, Mode::empty()).ok()?;
    let status = fs::fstat(&file).ok()?;
    Some((file, status))
}

fn modified(status: &Stat) -> Time {
    (status.st_mtime, status.st_mtime_nsec)
}

/// Where a mapping came from.
pub struct Backing {
    pub path: String,
    pub deleted: bool,
}

/// The file that is mapped at `address`. `/proc/thread-self` still works after the main thread has ended.
pub fn backing(address: usize) -> Option<Backing> {
    let (maps, _) = read("/proc/thread-self/maps")?;
    String::from_utf8_lossy(&maps).lines().find_map(|line| {
        let (start, end) = line.split_once(' ')?.0.split_once('-')?;
        let [start, end] = [start, end].map(|digits| usize::from_str_radix(digits, 16).ok());
        let path = (start?..end?)
            .contains(&address)
            .then(|| line.find('/'))??;
        let path = &line[path..];
        let gone = path.strip_suffix(" (deleted)");
        Some(Backing {
            path: gone.unwrap_or(path).into(),
            deleted: gone.is_some(),
        })
    })
}
