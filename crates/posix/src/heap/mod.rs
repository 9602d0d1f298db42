//! Memory that comes and goes. The allocator is the one that the program would use alone.
#![allow(unsafe_code)]

mod catch;
mod malloc;
mod mappings;
mod operators;

pub use malloc::allocate;
