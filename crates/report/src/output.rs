//! Writes to descriptors that the program may have closed, redirected or made non-blocking.
#![allow(unsafe_code)]

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fd::{BorrowedFd, RawFd};
use rustix::io::{self, Errno};

use crate::program::Program;

pub const STANDARD_OUTPUT: RawFd = 1;
pub const STANDARD_ERROR: RawFd = 2;

/// A negative number stands for standard error.
pub fn borrow(number: RawFd) -> BorrowedFd<'static> {
    // SAFETY: a write to a closed descriptor only fails.
    unsafe { BorrowedFd::borrow_raw(if number < 0 { STANDARD_ERROR } else { number }) }
}

/// One `write`, unless the kernel takes less.
pub fn write_all(program: &dyn Program, file: BorrowedFd<'_>, text: &str) -> io::Result<()> {
    program.shield(&mut || write_patiently(file, text.as_bytes()))
}

fn write_patiently(file: BorrowedFd<'_>, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match io::retry_on_intr(|| io::write(file, bytes)) {
            Ok(0) => return Err(Errno::IO),
            Ok(written) => bytes = &bytes[written..],
            Err(Errno::AGAIN) => {
                io::retry_on_intr(|| poll(&mut [PollFd::new(&file, PollFlags::OUT)], None))?;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
