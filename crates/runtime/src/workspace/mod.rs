//! The memory that a thread shares with its checked code: the header, the filter and the log.

pub mod control;
mod filter;
mod pool;
mod recent;

pub(crate) use control::{Control, Entry, Presence};
pub(crate) use filter::Filter;
pub(crate) use pool::Pool;
pub(crate) use recent::Shape;
