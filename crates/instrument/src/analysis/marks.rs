//! Telling what the instrumentation added from the program's own code.

use crate::ir::Instruction;

/// The kind of metadata on every call that was added.
pub const ADDED: &str = "deadheat";
/// The kind of metadata on the branch that repeats a loop which does nothing but check.
pub const CHECK_LOOP: &str = "deadheat.loop";

/// Whether this is an added call: a check, or one of the runtime.
pub fn is_ours(instruction: Instruction<'_>) -> bool {
    instruction.is_call() && instruction.has_metadata(ADDED)
}

/// Whether this is an added call that checks accesses, and so has no place in unchecked code.
pub fn is_check(instruction: Instruction<'_>) -> bool {
    is_ours(instruction)
        && !instruction
            .called_value()
            .name()
            .starts_with("__tsan_atomic")
}

pub fn is_check_loop(branch: Instruction<'_>) -> bool {
    branch.has_metadata(CHECK_LOOP)
}
