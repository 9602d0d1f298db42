//! What the pipeline asks of a C process.

use alloc::string::String;

use deadheat_findings::Finding;
use deadheat_report::{Names, Program};
use deadheat_symbols::executable_path;
use rustix::io::{self, Errno};

use super::{names, test_cases};
use crate::{hosted, kernel, options};

pub struct ThisProgram;

impl Program for ThisProgram {
    fn with_names(&self, work: &mut dyn FnMut(&mut dyn Names)) {
        names::with(|names| work(names));
    }

    fn path(&self) -> Option<String> {
        executable_path()
    }

    fn variable(&self, name: &str) -> Option<String> {
        options::variable(name)
    }

    fn halt(&self, status: i32) -> ! {
        kernel::exit(status)
    }

    fn reported(&self, finding: &Finding) {
        test_cases::charge(finding);
        hosted::note_finding();
    }

    fn shield(&self, write: &mut dyn FnMut() -> io::Result<()>) -> io::Result<()> {
        let signals = kernel::signal_bit(libc::SIGPIPE) | kernel::signal_bit(libc::SIGXFSZ);
        let former_mask = kernel::change_signal_mask(libc::SIG_BLOCK, signals);
        let result = write();
        match result {
            Err(Errno::PIPE) => kernel::discard_pending(libc::SIGPIPE),
            Err(Errno::FBIG) => kernel::discard_pending(libc::SIGXFSZ),
            _ => {}
        }
        kernel::change_signal_mask(libc::SIG_SETMASK, former_mask);
        result
    }
}
