//! The way of a finding, from raw stacks to the user: naming, suppression, repeats, the log, the
//! findings folder and the summary.
//!
//! It knows neither libc nor ELF. All that depends on the kind of process comes through [`Program`].
//! It may run inside `malloc` or a signal handler, and until the first finding it does next to nothing.

#![no_std]

extern crate alloc;

mod describe;
mod files;
mod folder;
mod ledger;
mod limits;
mod log;
mod names;
mod output;
mod printer;
mod program;
mod rank;
mod reporter;
mod startup;
mod suppressions;
mod wanted;

use alloc::string::String;
use core::fmt;

pub use describe::{Describer, lock_mode, thread_id};
pub use files::read_text;
pub use names::Names;
pub use printer::{Parts, Printer};
pub use program::Program;
pub use reporter::{Fingerprint, Reporter};
pub use startup::{Loaded, load_options, settings};

/// What is wrong with an option or a file, on one line.
#[derive(Debug)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn pid() -> u32 {
    let pid = rustix::process::getpid().as_raw_nonzero();
    pid.get().cast_unsigned()
}
