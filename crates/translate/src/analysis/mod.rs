//! What can be told from the program's machine code. Nothing here emits any.

mod flags;
mod frames;
mod instruction;
mod shape;
mod vtables;

pub use flags::{flags_before, flags_on_arrival};
pub use frames::Frames;
pub use instruction::{Access, Decoded, Reader, number};
pub use shape::shape;
pub use vtables::stored_table;
