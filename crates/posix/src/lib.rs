//! What a checked C or C++ process links: start-up and exit, stand-ins for the functions of libc
//! and libstdc++, and the entry points that compilers call.
//!
//! With `panic = "abort"` this is the library for checked programs. Any other build, such as a
//! test's, takes over no symbol and starts nothing.

#![no_std]

extern crate alloc;

mod access;
mod annotations;
mod arch;
mod atomics;
mod buffers;
mod contexts;
mod current;
mod cxx;
mod ending;
mod environment;
mod fatal;
mod foreign;
mod glibc;
mod heap;
mod hosted;
mod intercept;
mod io;
mod kernel;
#[cfg(panic = "abort")]
mod landing_pads;
mod loader;
mod misuse;
mod objects;
mod obligations;
mod openmp;
mod options;
mod process;
mod report;
mod sampling;
mod schedule;
mod signals;
mod strings;
mod sync;
mod sync_names;
mod test_harness;
mod threads;
mod translated;
mod waits;

#[cfg(panic = "abort")]
#[global_allocator]
static ALLOCATOR: deadheat_runtime::Allocator = deadheat_runtime::Allocator;

#[cfg(panic = "abort")]
#[panic_handler]
fn panic(panic: &core::panic::PanicInfo) -> ! {
    fatal::fault(panic)
}
