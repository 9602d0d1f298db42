//! The way of a finding, from raw stacks to the user: naming, suppression, repeats, the log, the
//! findings folder and the summary.
//!
//! It knows neither libc nor ELF. All that depends on the kind of process comes through [`Program`].
//! It may run inside `malloc` or a signal handler, and until the first finding it does next to nothing.

#![no_std]

extern crate alloc;

mod describe;
mod folder;
mod ledger;
mod output;
mod program;
mod reporter;

pub use describe::{Describer, thread_id};
pub use folder::Error;
pub use program::{Names, Program};
pub use reporter::{Fingerprint, Reporter};
