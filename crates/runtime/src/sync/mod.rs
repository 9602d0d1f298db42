//! Sync objects: the clocks of locks, atomics, barriers and the like, found by their address.

mod facts;
mod object;
mod table;
mod uses;

pub use facts::{Facts, SyncKind, Trait};
pub(crate) use object::{SyncObject, SyncState};
pub(crate) use table::{SpareObjects, SyncTable, WORD};
pub(crate) use uses::Uses;
