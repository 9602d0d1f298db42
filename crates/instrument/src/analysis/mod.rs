//! Deciding what to check. Nothing here changes the code.

pub mod cfg;
pub mod classify;
pub mod effects;
mod intrinsics;
mod library;
pub mod lines;
pub mod loops;
pub mod operation;
pub mod plan;
pub mod scope;
