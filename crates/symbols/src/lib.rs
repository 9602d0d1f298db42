//! Stack unwinding, and addresses to names and lines, in the process.
//!
//! All of it may run inside `malloc` or a signal handler while another thread holds the loader's
//! lock. So it takes no lock of libc's, and leaves `errno` alone.

#![no_std]

mod arch;
mod os;
mod unwind;

pub use arch::Registers;
pub use unwind::Unwinder;
