//! What a checked Go process links, in the place of ThreadSanitizer.
//!
//! Go calls the entry points on a system stack, and names the goroutine by the context that we gave
//! it. The command has edited Go's side of these calls (`src/go/edits.rs`), which is part of the
//! contract. With `panic = "abort"` this is the library for checked programs.

#![no_std]

extern crate alloc;

mod access;
mod atomics;
mod calls;
mod goroutine;
mod heap;
mod life;
mod names;
mod order;
mod process;
mod quick;
mod seat;
mod system;

#[cfg(panic = "abort")]
#[global_allocator]
static ALLOCATOR: deadheat_runtime::StripedAllocator =
    deadheat_runtime::StripedAllocator(system::thread_pointer);

#[cfg(panic = "abort")]
#[panic_handler]
fn panic(panic: &core::panic::PanicInfo) -> ! {
    system::fault(panic)
}
