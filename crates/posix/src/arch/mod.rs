//! What is particular to x86-64: the `gs` segment, and the routines that checked code calls most.

mod calls;
mod contexts;
mod miss;
mod sample;
mod segment;
mod signature;
mod sited;
mod stack;

pub use calls::{Calls, as_if_called_from, drop_calls_below, in_signal_handler};
pub(crate) use contexts::define_coroutine_ending;
pub use contexts::{coroutine_ending, long_jump_target, saved_stack_pointer, stack_pointer};
pub use segment::{current, install, retire};
pub(crate) use sited::with_return_address;
pub use stack::{describe_generated_code, forget_code, unwind};

/// Call first of all.
pub fn prepare() {
    miss::prepare();
    segment::prepare();
}
