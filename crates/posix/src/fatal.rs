//! Ends the process when Deadheat itself cannot go on.
#![allow(unsafe_code)]

use core::fmt::{self, Write};

use rustix::fd::BorrowedFd;

use crate::kernel;

/// The status when the options or the machine do not allow a run.
const REFUSED: i32 = 2;
/// The status after a fault of ours: `EX_SOFTWARE`.
const FAULT: i32 = 70;

pub fn refuse(reason: impl fmt::Display) -> ! {
    end(format_args!("deadheat: {reason}\n"), REFUSED)
}

pub fn fault(what: impl fmt::Display) -> ! {
    let blame = "This is a fault in Deadheat, not a finding about your program.";
    end(
        format_args!("deadheat: internal error: {what}\n{blame}\n"),
        FAULT,
    )
}

fn end(message: fmt::Arguments, status: i32) -> ! {
    // With standard error closed, the status is all that we can give.
    let _ = StandardError.write_fmt(message);
    kernel::exit(status)
}

/// Needs no allocator, which may be what failed.
struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: a write to a closed descriptor only fails.
        let descriptor = unsafe { BorrowedFd::borrow_raw(libc::STDERR_FILENO) };
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let written = rustix::io::retry_on_intr(|| rustix::io::write(descriptor, rest));
            rest = &rest[written.map_err(|_| fmt::Error)?..];
        }
        Ok(())
    }
}
