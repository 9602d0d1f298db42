//! The page that shows findings: as one file, or live from a loopback server.
//!
//! The words come from the text report, and are laid out by the script in `page/`. What is sent
//! to it is described in `page/types.d.ts`.

mod detail;
mod guard;
mod live;
mod page;
mod picture;
mod row;
mod server;

pub use live::Live;
pub use page::html;
pub use server::{Server, Status};
