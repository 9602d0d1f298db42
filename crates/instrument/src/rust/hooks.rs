//! Adds calls of functions that take and give nothing.

use crate::ir::{Builder, Function, Instruction, Opcode};

pub fn at_entry(function: Function<'_>, hook: &str) {
    let entry = function.blocks().take(1).map(|entry| entry.start());
    call_before(function, entry.collect(), hook);
}

pub fn at_returns(function: Function<'_>, hook: &str) {
    let is_return = |instruction: &Instruction<'_>| instruction.opcode() == Opcode::Return;
    let returns = function.instructions().filter(is_return).collect();
    call_before(function, returns, hook);
}

fn call_before<'m>(function: Function<'m>, places: Vec<Instruction<'m>>, hook: &str) {
    // A call in a function with debug info must have a location.
    let location = function.instructions().find_map(|at| at.location());
    for place in places {
        Builder::before(place, location).call(hook, function.module().void(), &[]);
    }
}
