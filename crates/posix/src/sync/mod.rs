//! Locks and the other ways in which threads wait for each other.
//!
//! A release is noted before the real call and an acquire after it, so the detector sees them in
//! an order in which they happened. Using an object counts as a read of its first byte, and
//! creating or destroying it as a write.
#![allow(unsafe_code)]

mod barrier;
mod condition;
mod contended;
mod custom;
mod guard;
mod locks;
mod object;
mod once;
mod semaphore;

pub use once::after_fork_in_child;
