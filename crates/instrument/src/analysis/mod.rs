//! Deciding what to check. Nothing here changes the code.

pub mod cfg;
pub mod check;
mod classify;
mod demand;
pub mod effects;
pub mod evolution;
mod hoisting;
mod intrinsics;
mod library;
pub mod linear;
mod lines;
pub mod loops;
pub mod marks;
mod neighbours;
pub mod operation;
pub mod optimise;
pub mod plan;
pub mod privacy;
mod redundancy;
pub mod regions;
pub mod scope;
pub mod sweep;
pub mod trail;
