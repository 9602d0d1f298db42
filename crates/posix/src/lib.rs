//! What a checked C or C++ process links: start-up and exit, stand-ins for the functions of libc
//! and libstdc++, and the entry points that compilers call.
//!
//! With `panic = "abort"` this is the library for checked programs. Any other build, such as a
//! test's, takes over no symbol and starts nothing.

#![no_std]
// Nearly every function here takes raw pointers from C.
#![allow(unsafe_code)]

extern crate alloc;

mod access;
mod annotations;
mod arch;
mod atomics;
mod current;
mod cxx;
mod ending;
mod fatal;
mod heap;
mod intercept;
mod io;
mod kernel;
mod loader;
mod process;
mod report;
mod sampling;
mod signals;
mod strings;
mod sync;
mod threads;

#[cfg(panic = "abort")]
#[global_allocator]
static ALLOCATOR: deadheat_runtime::Allocator = deadheat_runtime::Allocator;

#[cfg(panic = "abort")]
#[panic_handler]
fn panic(panic: &core::panic::PanicInfo) -> ! {
    fatal::fault(panic)
}

// The precompiled `alloc` has landing pads, which nothing of ours unwinds into. Without these two,
// every program would need libgcc_s.
#[cfg(panic = "abort")]
core::arch::global_asm!(
    ".pushsection .text.deadheat.unused_landing_pads,\"ax\",@progbits",
    ".globl rust_eh_personality, _Unwind_Resume",
    ".hidden rust_eh_personality, _Unwind_Resume",
    "rust_eh_personality:",
    "_Unwind_Resume: ud2",
    ".popsection",
);
