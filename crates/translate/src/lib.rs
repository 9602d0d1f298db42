//! Translates a running x86-64 process, block by block, and adds checks to the program's own code.
//!
//! Everything is translated, libc and the loader too, so no callback, return, jump or new thread can
//! slip out. Only the kernel enters from outside, and does so by way of our signal handler. The
//! stack holds the original return addresses, so unwinders need not know of us.
//!
//! With `panic = "abort"` this is the library that `deadheat run` preloads. It calls no other,
//! since any function of libc may be the one that is being translated.

#![no_std]

extern crate alloc;

mod analysis;
mod cache;
mod emit;
mod engine;
mod entry;
#[cfg(panic = "abort")]
mod freestanding;
mod gate;
mod marks;
mod regions;
mod request;
mod signals;
mod slots;
mod syscalls;
mod system;
mod tables;
mod transfer;
mod varying;

pub use entry::prepare;
pub use transfer::call_translated;
