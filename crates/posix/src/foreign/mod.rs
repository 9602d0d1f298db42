//! Libraries that were not rebuilt, and order threads by instructions that we do not see.
//!
//! Of those that we know, we hook the functions that do so. One that has locks of its own on
//! `futex` counts as a whole as one channel. What is left is dealt with when a race is found.
#![allow(unsafe_code)]

mod allocators;
mod boundary;
mod doubt;
mod futex;
mod glib;
mod glib_counts;
mod libraries;

pub use doubt::{after_fork_in_child, count_doubts, doubts};
pub use futex::futex_call;
pub use libraries::{locks_for_unchecked_code, survey};
