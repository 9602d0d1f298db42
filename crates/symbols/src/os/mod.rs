//! What is particular to Linux and glibc.

pub mod loader;
pub mod memory;
