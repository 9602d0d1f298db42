//! The system calls that the translator makes for itself.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::arch::asm;
use core::ffi::{CStr, c_int, c_long};
use core::fmt::{self, Write};

pub const PAGE: usize = 4096;

/// Gives the kernel's own result, in which an error is a negative number.
///
/// # Safety
/// That of the call.
pub unsafe fn syscall<const N: usize>(number: c_long, given: [usize; N]) -> isize {
    let mut arguments = [0; 6];
    arguments[..N].copy_from_slice(&given);
    let [a, b, c, d, e, f] = arguments;
    let result;
    // SAFETY: the caller's contract.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") number => result,
            in("rdi") a, in("rsi") b, in("rdx") c, in("r10") d, in("r8") e, in("r9") f,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    result
}

/// New pages of zeros, which are never unmapped.
pub fn map(length: usize, protection: c_int, flags: c_int) -> usize {
    let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    let arguments = [0, length, protection as usize, flags as usize, !0, 0];
    // SAFETY: the mapping replaces no other.
    let start = unsafe { syscall(libc::SYS_mmap, arguments) };
    usize::try_from(start).unwrap_or_else(|_| {
        refuse(format_args!(
            "the system refuses {length} bytes for translated code (error {})",
            -start
        ))
    })
}

pub fn map_data(length: usize) -> usize {
    map(length, libc::PROT_READ | libc::PROT_WRITE, 0)
}

pub fn read_file(path: &CStr) -> Option<Vec<u8>> {
    let flags = (libc::O_RDONLY | libc::O_CLOEXEC) as usize;
    let mut text = Vec::<u8>::new();
    // SAFETY: the path is a string, each read stays in the spare room, and the descriptor is ours.
    unsafe {
        let file = usize::try_from(syscall(libc::SYS_open, [path.as_ptr().addr(), flags])).ok()?;
        let count = loop {
            text.reserve(PAGE);
            let room = text.spare_capacity_mut();
            match syscall(libc::SYS_read, [file, room.as_ptr().addr(), room.len()]) {
                count @ ..=0 => break count,
                count => text.set_len(text.len() + count.cast_unsigned()),
            }
        };
        syscall(libc::SYS_close, [file]);
        (count == 0).then_some(text)
    }
}

/// Gives the former mask.
pub fn set_signal_mask(mask: u64) -> u64 {
    let mut former = 0u64;
    let (new, old) = (&raw const mask as usize, &raw mut former as usize);
    let arguments = [libc::SIG_SETMASK as usize, new, old, size_of::<u64>()];
    // SAFETY: both masks are locals.
    unsafe { syscall(libc::SYS_rt_sigprocmask, arguments) };
    former
}

/// Sleeps if `word` holds `value`, or with `FUTEX_WAKE`, wakes that many sleepers.
pub fn futex(word: &core::sync::atomic::AtomicU32, operation: c_int, value: u32) {
    let operation = (operation | libc::FUTEX_PRIVATE_FLAG) as usize;
    // SAFETY: the kernel only reads the word.
    unsafe {
        syscall(
            libc::SYS_futex,
            [word.as_ptr().addr(), operation, value as usize],
        )
    };
}

/// Ends the process, with the status that the runtime gives a run that it cannot make.
pub fn refuse(reason: fmt::Arguments) -> ! {
    end(format_args!("deadheat: {reason}\n"), 2)
}

pub fn end(message: fmt::Arguments, status: usize) -> ! {
    // With standard error closed, the status is all that we can give.
    let _ = StandardError.write_fmt(message);
    loop {
        // SAFETY: it does not return.
        unsafe { syscall(libc::SYS_exit_group, [status]) };
    }
}

struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the kernel only reads the text.
        let written = unsafe { syscall(libc::SYS_write, [2, text.as_ptr().addr(), text.len()]) };
        if written < 0 { Err(fmt::Error) } else { Ok(()) }
    }
}
