//! Writes translated code.

mod assembler;
mod block;
mod branches;
mod checks;
mod emitter;
mod lookup;
mod relocation;

pub use block::{Knowledge, MOST_BLOCK_BYTES, translate};
pub use emitter::Emitter;
