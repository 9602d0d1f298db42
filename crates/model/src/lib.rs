//! Clocks, ordering rules and the reference detector. No `unsafe`, no I/O.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod access;
mod atomics;
mod barrier;
mod epoch;
mod far;
mod journal;
pub mod lock_order;
mod mode;
mod order;
pub mod predict;
pub mod reference;
mod second;
mod segments;
mod sync_clock;
mod thread_clock;
mod vector_clock;

pub use access::{AccessKind, LockMode, Strength};
pub use atomics::{Fences, MemoryOrder};
pub use barrier::Barrier;
pub use epoch::{Epoch, Lane, Tick};
pub use mode::{Certainty, Mode};
pub use segments::{Ending, Hold, Holds, Segment, Segments};
pub use sync_clock::SyncClock;
pub use thread_clock::ThreadClock;
