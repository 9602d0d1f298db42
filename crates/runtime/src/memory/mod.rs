//! The runtime's own memory. It never uses the program's allocator.

mod allocator;
mod arena;
mod directory;
mod striped;
mod table;

pub use allocator::Allocator;
pub(crate) use arena::{Arena, ArenaCache};
pub(crate) use directory::{ADDRESS_LIMIT, Directory, REGION};
pub use striped::StripedAllocator;
pub use table::NoAddressSpace;
pub(crate) use table::{Table, or_die};
