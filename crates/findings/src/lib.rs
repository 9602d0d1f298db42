//! What Deadheat found, as data, as JSON Lines and as text. No I/O happens here.

#![no_std]

extern crate alloc;

mod address;
mod call;
mod cause;
mod encoding;
mod finding;
pub mod go;
mod json;
mod key;
mod memory;
mod openmp;
mod race;
mod rust;
mod source;
mod stack;
mod summary;
pub mod suppress;
mod sync;
mod text;
mod thread;
pub mod tsan;

pub use address::Address;
pub use call::Call;
pub use encoding::{decode, lines};
pub use finding::{Finding, Kind, Process, Rank};
pub use json::{FORMAT_VERSION, ReadError};
pub use key::Key;
pub use memory::{Descriptor, ExternalObject, HeapBlock, Memory, Variable};
pub use race::{
    Access, AccessKind, Cause, Certainty, DataRace, HeldLock, InvalidFree, LastOrder, MissedRace,
    Section, UnbalancedIgnore,
};
pub use source::source_line;
pub use stack::{Frame, Location, ModuleOffset, Site, SourceLine, Stack, file_name};
pub use summary::{Coverage, Sampled, Summary, Tally};
pub use sync::{
    Awaited, Creation, Deadlock, Harmless, InHandler, LockMode, LockOrderInversion, Misuse,
    ObjectKind, OrderEdge, Problem, SyncObject, Taking, ThreadLeak, Wait,
};
pub use text::{CAVEAT, Escaped, Passage, TextOptions, counted};
pub use thread::{Action, Origin, Thread, ThreadId};
