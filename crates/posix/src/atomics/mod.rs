//! Atomic operations: the compilers' `__tsan_atomic*` calls, and libatomic's.
#![allow(unsafe_code)]

mod entries;
mod generic;
mod operation;
mod sized;
mod word;

pub use operation::{compare_exchange, load, store};
