//! The little that is asked of libc and the kernel.
//!
//! Go's own linker binds only the functions of libc that `src/go/hooks.go` lists.
#![allow(unsafe_code)]

use alloc::{format, string::String, vec::Vec};
use core::ffi::{CStr, c_char, c_int};
use core::fmt::{self, Write};

use rustix::fd::BorrowedFd;

/// The status when the options or the machine do not allow a run.
const REFUSED: i32 = 2;

unsafe extern "C" {
    fn getenv(name: *const c_char) -> *const c_char;
    /// Runs the exit handlers of the program's C code first.
    pub safe fn exit(status: c_int) -> !;
    #[link_name = "_exit"]
    pub safe fn exit_at_once(status: c_int) -> !;
}

/// Names the system thread for as long as it lives.
#[inline(always)]
pub fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: a checked program uses cgo, so libc has started each thread and this word is its own.
    unsafe {
        core::arch::asm!("mov {}, fs:[0]", out(reg) pointer, options(nostack, pure, readonly, preserves_flags));
    }
    pointer
}

pub fn variable(name: &str) -> Option<String> {
    // SAFETY: the name ends with a zero, and the answer is null or a string.
    unsafe { text(getenv(format!("{name}\0").as_ptr().cast())) }
}

/// # Safety
/// `start` is null, or leads to bytes that end with a zero.
pub unsafe fn text(start: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_string_lossy().into())
}

pub fn executable_path() -> Option<String> {
    let path = rustix::fs::readlink(c"/proc/self/exe", Vec::new()).ok()?;
    let path = path.to_string_lossy();
    // `run` deletes the programs that it builds.
    Some(path.strip_suffix(" (deleted)").unwrap_or(&path).into())
}

pub fn refuse(reason: impl fmt::Display) -> ! {
    end(format_args!("deadheat: {reason}\n"), REFUSED)
}

#[cfg(panic = "abort")]
pub fn fault(what: impl fmt::Display) -> ! {
    /// `EX_SOFTWARE`.
    const FAULT: i32 = 70;
    let blame = deadheat_layout::go::MARK;
    end(
        format_args!("deadheat: internal error: {what}\n{blame}\n"),
        FAULT,
    )
}

fn end(message: fmt::Arguments, status: i32) -> ! {
    // With standard error closed, the status is all that we can give.
    let _ = StandardError.write_fmt(message);
    exit_at_once(status)
}

/// Needs no allocator, which may be what failed.
struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: a write to a closed descriptor only fails.
        let descriptor = unsafe { BorrowedFd::borrow_raw(rustix::stdio::raw_stderr()) };
        rustix::io::write(descriptor, text.as_bytes()).map_or(Err(fmt::Error), |_| Ok(()))
    }
}
