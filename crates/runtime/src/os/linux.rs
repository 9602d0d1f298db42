#![allow(unsafe_code)]

use core::ptr::{self, NonNull};

use rustix::fs::{Mode, OFlags};
use rustix::mm::{Advice, MapFlags, ProtFlags};
use rustix::process::Resource;
use rustix::thread::{MembarrierCommand, Timespec};
use rustix::time::ClockId;

pub const PAGE: usize = 4096;
pub const HUGE_PAGE: usize = 2 << 20;

/// The exit status when Deadheat itself cannot go on (`EX_SOFTWARE`).
const FAULT_STATUS: i32 = 70;

/// Zeroed memory that costs nothing until it is touched.
pub fn reserve(length: usize) -> Option<NonNull<u8>> {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    let flags = MapFlags::PRIVATE | MapFlags::NORESERVE;
    // SAFETY: the kernel chooses the address, so no existing mapping is replaced.
    let start = unsafe { rustix::mm::mmap_anonymous(ptr::null_mut(), length, access, flags) };
    let start = NonNull::new(start.ok()?.cast())?;
    // Where huge pages are the default, one touch of a sparse table would cost 2 MB.
    advise(start, length, Advice::LinuxNoHugepage);
    Some(start)
}

/// # Safety
/// The range came from [`reserve`], and nothing refers to it any more.
pub unsafe fn unreserve(start: NonNull<u8>, length: usize) {
    // SAFETY: the caller's promise. A failure only leaks the range.
    let _ = unsafe { rustix::mm::munmap(start.as_ptr().cast(), length) };
}

/// Gives the pages back. They read as zero afterwards.
///
/// # Safety
/// The range is whole pages from [`reserve`], and their contents may change.
pub unsafe fn discard(start: NonNull<u8>, length: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        if rustix::mm::madvise(start.as_ptr().cast(), length, Advice::LinuxDontNeed).is_err() {
            // The kernel refuses for pages under mlockall.
            start.write_bytes(0, length);
        }
    }
}

pub fn prefer_huge_pages(start: NonNull<u8>, length: usize) {
    advise(start, length, Advice::LinuxHugepage);
}

fn advise(start: NonNull<u8>, length: usize, hint: Advice) {
    // SAFETY: both callers pass a hint that changes no contents.
    let _ = unsafe { rustix::mm::madvise(start.as_ptr().cast(), length, hint) };
}

fn address_space_limit() -> Option<usize> {
    let limits =
        [Resource::As, Resource::Data].map(|kind| rustix::process::getrlimit(kind).current);
    limits
        .into_iter()
        .flatten()
        .min()
        .map(|limit| limit as usize)
}

pub fn address_space_is_limited() -> bool {
    address_space_limit().is_some()
}

/// The length for a sparse table: as much as is `wanted`, or less where address space is rationed.
pub fn table_length(wanted: usize) -> usize {
    if address_space_is_limited() {
        wanted / 16
    } else {
        wanted
    }
}

/// In bytes.
pub struct MemoryUse {
    pub resident: usize,
    pub address_space_left: usize,
}

pub fn memory_use() -> Option<MemoryUse> {
    let flags = OFlags::RDONLY | OFlags::CLOEXEC;
    let file = rustix::fs::open(c"/proc/self/statm", flags, Mode::empty()).ok()?;
    let mut text = [0; 128];
    let length = rustix::io::read(&file, &mut text).ok()?;
    let mut fields = core::str::from_utf8(&text[..length]).ok()?.split(' ');
    let mut next_bytes = || Some(fields.next()?.parse::<usize>().ok()? * PAGE);
    let (mapped, resident) = (next_bytes()?, next_bytes()?);
    let address_space_left = address_space_limit()
        .unwrap_or(usize::MAX)
        .saturating_sub(mapped);
    Some(MemoryUse {
        resident,
        address_space_left,
    })
}

pub fn yield_now() {
    rustix::thread::sched_yield();
}

/// Lets even a thread of lower real-time priority run.
pub fn nap() {
    let _ = rustix::thread::nanosleep(&Timespec {
        tv_sec: 0,
        tv_nsec: 50_000,
    });
}

pub fn monotonic_millis() -> u64 {
    let now = rustix::time::clock_gettime(ClockId::Monotonic);
    now.tv_sec as u64 * 1000 + now.tv_nsec as u64 / 1_000_000
}

/// Quick only while the process has one thread.
pub fn prepare_fence_all_threads() {
    let _ = rustix::thread::membarrier(MembarrierCommand::RegisterPrivateExpedited);
}

/// Acts as a full fence in every thread, so that the others need none.
pub fn fence_all_threads() {
    if rustix::thread::membarrier(MembarrierCommand::PrivateExpedited).is_err() {
        // Some sandboxes refuse the call. A store buffer drains in far less than this.
        (0..20).for_each(|_| nap());
    }
}

/// Ends the process with a message that cannot be taken for a finding.
pub fn fatal(message: &str) -> ! {
    for part in ["deadheat: ", message, "\n"] {
        // SAFETY: a closed descriptor only makes the write fail.
        let stderr = unsafe { rustix::fd::BorrowedFd::borrow_raw(rustix::stdio::raw_stderr()) };
        let _ = rustix::io::write(stderr, part.as_bytes());
    }
    // rustix has no stable `exit_group`.
    const EXIT_GROUP: usize = 231;
    // SAFETY: the system call takes no pointer and does not return.
    unsafe {
        core::arch::asm!("syscall", in("rax") EXIT_GROUP, in("rdi") FAULT_STATUS, options(noreturn))
    }
}
