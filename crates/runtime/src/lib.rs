//! The detector: shadow memory, threads, sync objects and history.
//!
//! It knows nothing of libc, thread-local storage or symbols. The current thread is an argument,
//! and all else comes through [`Host`].

#![no_std]

extern crate alloc;
#[cfg(test)]
extern crate std;

mod arch;
mod bits;
mod called;
mod detector;
mod epochs;
mod excuses;
mod history;
mod lock;
mod lock_graph;
mod memory;
mod modes;
mod os;
mod race;
mod registry;
mod roster;
pub mod sampling;
mod scan;
mod shadow;
mod site;
mod stamp;
mod sync;
mod thread;
mod verdicts;
mod workspace;

pub use arch::Simd;
pub use called::Called;
pub use detector::{Detector, History, Host, Settings};
pub use excuses::Expectation;
pub use history::index;
pub use lock::Mutex;
pub use memory::{Allocator, NoAddressSpace, StripedAllocator};
pub use race::{
    Access, HeapBlock, HeldLock, LastOrder, Race, Region, Repeat, Stack, Statistics, ThreadId,
    ThreadInfo, Verdict,
};
pub use site::Site;
pub use sync::{Facts, SyncKind, Trait};
pub use thread::{
    Abandoned, Entered, Exchange, Finished, Gate, Holding, Ignorable, Inversion, Parked, Seat,
    Strand, Task, Thread, ThreadHandle,
};
pub use workspace::control;
