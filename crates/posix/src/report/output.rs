//! Writes to descriptors that the program may have closed, redirected or made non-blocking.

use core::ffi::CStr;

use deadheat_options::When;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fd::BorrowedFd;
use rustix::io::{self, Errno};
use rustix::termios::isatty;

use crate::kernel;

// SAFETY: a write to a closed descriptor only fails.
const STANDARD_ERROR: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(libc::STDERR_FILENO) };

pub fn wants_color(option: When) -> bool {
    let variable_is = |name: &CStr, test: fn(&CStr) -> bool| {
        // SAFETY: `getenv` takes no lock, and gives null or a string.
        unsafe {
            let value = libc::getenv(name.as_ptr());
            !value.is_null() && test(CStr::from_ptr(value))
        }
    };
    match option {
        When::Always => true,
        When::Never => false,
        When::Auto => {
            isatty(STANDARD_ERROR)
                && !variable_is(c"NO_COLOR", |value| !value.is_empty())
                && !variable_is(c"TERM", |value| value == c"dumb")
        }
    }
}

/// With standard error gone, the exit status is all that we can give.
pub fn to_standard_error(text: &str) {
    let _ = write_all(STANDARD_ERROR, text.as_bytes());
}

/// One `write`, unless the kernel takes less. A failure raises no signal in the program.
pub fn write_all(file: BorrowedFd<'_>, bytes: &[u8]) -> io::Result<()> {
    let signals = kernel::signal_bit(libc::SIGPIPE) | kernel::signal_bit(libc::SIGXFSZ);
    let former_mask = kernel::change_signal_mask(libc::SIG_BLOCK, signals);
    let result = write_patiently(file, bytes);
    match result {
        Err(Errno::PIPE) => kernel::discard_pending(libc::SIGPIPE),
        Err(Errno::FBIG) => kernel::discard_pending(libc::SIGXFSZ),
        _ => {}
    }
    kernel::change_signal_mask(libc::SIG_SETMASK, former_mask);
    result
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
