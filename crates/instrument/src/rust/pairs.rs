//! Reads that rustc invents.
//!
//! To test the tag of an enum of two scalars, such as `Option<AtomicU64>`, it loads both. The
//! optimiser would remove the load that nothing uses.

use crate::ir::{Function, Instruction, Opcode};

pub fn excuse_unused_halves(function: Function<'_>) {
    let is_plain_load = |at: Instruction<'_>| {
        at.opcode() == Opcode::Load && at.ordering().is_none() && !at.is_volatile()
    };
    let mut previous = None;
    for instruction in function.instructions() {
        if instruction.opcode() == Opcode::ElementPointer {
            continue;
        }
        let load = Some(instruction).filter(|&at| is_plain_load(at));
        if let (Some(first), Some(second)) = (previous, load)
            && let Some(unused) = unused_half([first, second])
        {
            unused.mark("nosanitize");
        }
        previous = load;
    }
}

fn unused_half(pair: [Instruction<'_>; 2]) -> Option<Instruction<'_>> {
    if pair[0].location() != pair[1].location() {
        return None;
    }
    match pair.map(|load| load.value().users().is_empty()) {
        [true, false] => Some(pair[0]),
        [false, true] => Some(pair[1]),
        _ => None,
    }
}
