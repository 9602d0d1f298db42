//! Stack unwinding, and addresses to names and lines, in the process.

#![no_std]
