//! What Deadheat found, as data, as JSON Lines and as text. No I/O happens here.

#![no_std]

extern crate alloc;

mod address;
mod cause;
mod finding;
mod json;
mod memory;
mod source;
mod stack;
mod summary;
mod text;
mod thread;

pub use address::Address;
pub use finding::{
    Access, AccessKind, Cause, DataRace, Finding, HeldLock, Kind, LockMode, Process,
};
pub use json::{FORMAT_VERSION, ReadError};
pub use memory::{HeapBlock, Memory, Variable};
pub use source::source_line;
pub use stack::{Frame, Location, ModuleOffset, Site, SourceLine, Stack};
pub use summary::{Coverage, Sampled, Summary, Tally};
pub use text::{Escaped, TextOptions};
pub use thread::{Origin, Thread, ThreadId};
