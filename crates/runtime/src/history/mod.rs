//! What a report needs to know of the past: stacks, locks and heap blocks.

mod contexts;
mod depot;
mod heap;
pub mod index;
mod locks;

pub(crate) use contexts::{Contexts, Description};
pub(crate) use heap::{Block, Heap, SPACING};
pub(crate) use locks::LockHistory;
