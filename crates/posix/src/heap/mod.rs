//! Memory that comes and goes. The allocator is the one that the program would use alone.
#![allow(unsafe_code)]

mod catch;
mod extras;
mod freed;
mod malloc;
mod mappings;
mod operators;

pub use freed::{is_still_free, stop_watching};
pub use malloc::{SMALLEST, allocate, allocated, freeing};
pub use mappings::{mapped, unmapping};
pub use operators::operators_are_ours;

pub type Block = *mut core::ffi::c_void;

pub fn start() {
    extras::start();
    freed::start();
}
