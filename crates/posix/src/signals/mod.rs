//! Signals reach the program at once, unless its thread is inside the runtime.
#![allow(unsafe_code)]

mod actions;
mod deliver;
mod send;
mod table;

pub use actions::{watch_all, watch_faults, wrap_private};
pub use deliver::{expect_no_thread, expect_thread, thread_arrived};
pub use send::SENT;
