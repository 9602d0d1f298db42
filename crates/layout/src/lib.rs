//! The contract between checked code and the runtime, for all who emit or read it.
//!
//! Checked code never touches shadow memory. Each thread has a private *filter* that says which
//! bytes it has already logged since its last release, and the inline check reads only that. The
//! `gs` segment register points at the filter; the thread's [`header`] lies just below it.
//!
//! Programs that are already built depend on every value here.

#![no_std]

extern crate alloc;

pub mod check;
pub mod filter;
pub mod go;
pub mod header;
pub mod sampling;
pub mod symbols;
pub mod translated;

/// Whether an access reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Direction {
    Read,
    Write,
}
