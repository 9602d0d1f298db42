//! Changing the code, as a plan says.

pub mod atomics;
pub mod calls;
pub mod check;
mod flow;
pub mod lanes;
pub mod signature;
