//! Stack unwinding, and addresses to names and lines, in the process.
//!
//! All of it may run inside `malloc` or a signal handler while another thread holds the loader's
//! lock. So it takes no lock of libc's, leaves `errno` alone and keeps no file open.

#![no_std]

extern crate alloc;

mod arch;
mod names;
mod os;
mod unwind;

pub use arch::Registers;
pub use names::{Symbolizer, executable_path, library_name, module_offset};
pub use os::stack::on_large_stack;
pub use unwind::{Unwinder, unwind_table};
