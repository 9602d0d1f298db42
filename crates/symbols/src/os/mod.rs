//! What is particular to Linux and glibc.

pub mod files;
pub mod loader;
pub mod memory;
pub mod stack;
pub mod tls;
