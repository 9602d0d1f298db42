//! Changing the code, as a plan says.

mod atomics;
mod calls;
mod check;
mod flow;
mod lanes;
pub mod plan;
mod runtime;
pub mod sampling;
pub mod signature;
pub mod slots;
mod sweeps;
mod trails;
