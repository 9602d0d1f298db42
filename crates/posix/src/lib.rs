//! What a checked C process links.

#![no_std]

mod access;
pub mod arch;
