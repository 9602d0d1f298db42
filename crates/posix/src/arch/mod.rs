//! What is particular to x86-64: the `gs` segment, and the routines that checked code calls most.

mod calls;
mod miss;
mod sample;
mod segment;
mod signature;
mod sited;
mod stack;

pub use calls::{before_long_jump, in_signal_handler};
pub use segment::{current, install, retire};
pub(crate) use sited::with_return_address;
pub use stack::{forget_code, unwind};

/// Call first of all.
pub fn prepare() {
    miss::prepare();
    segment::prepare();
}
