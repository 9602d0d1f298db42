//! Atomic operations: the compilers' `__tsan_atomic*` calls, and libatomic's.

mod entries;
mod generic;
mod operation;
mod sized;
mod word;

pub use operation::{compare_exchange, load, store};
