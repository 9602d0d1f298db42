//! The three places where crossbeam steps outside the memory model on purpose.
//!
//! Its users, rayon among them, can do nothing about these. Each is told by the file of its code.

use std::iter;

use crate::ir::{Block, Builder, Function, Instruction, Opcode, Ordering};

/// A crate, and a file of it.
type Source = (&'static str, &'static str);

/// These read with `read_volatile` while another thread may write, and throw the value away if one
/// did: a thief's read of a slot, and the read under a sequence lock.
const SPECULATIVE_READERS: [Source; 2] = [
    ("crossbeam-deque", "src/deque.rs"),
    ("crossbeam-utils", "src/atomic/atomic_cell.rs"),
];

/// One thread takes an ended thread off this list with a mere acquire. A third that then sees the
/// list without it may free what it read. Processors order that, and the model only with a release.
const LIST_OF_PARTICIPANTS: Source = ("crossbeam-epoch", "src/sync/list.rs");

/// Unoptimised code calls a function for each of these operations.
pub fn explain(function: Function<'_>) {
    for instruction in function.instructions().collect::<Vec<_>>() {
        let callee = instruction.callee().map_or("", Function::name);
        let is_speculative = || SPECULATIVE_READERS.iter().any(|&it| is_in(instruction, it));
        if instruction.opcode() == Opcode::Load && instruction.is_volatile() && is_speculative() {
            instruction.mark("nosanitize");
        } else if callee.contains("4core3ptr13read_volatile") && is_speculative() {
            ignore_accesses_of(instruction);
        } else if (instruction.opcode() == Opcode::CompareExchange
            || callee.contains("16compare_exchange"))
            && is_in(instruction, LIST_OF_PARTICIPANTS)
        {
            Builder::before(instruction, instruction.location()).fence(Ordering::Release);
        }
    }
}

/// Whether the instruction is that file's, or was inlined into code of that file.
fn is_in(instruction: Instruction<'_>, (package, file): Source) -> bool {
    iter::successors(instruction.location(), |at| at.caller()).any(|location| {
        let path = location.path();
        // The folder's name may go on with a version.
        path.ends_with(file) && path.to_string_lossy().contains(package)
    })
}

fn ignore_accesses_of(call: Instruction<'_>) {
    let only_way_in = |next: &Block<'_>| next.predecessors().count() == 1;
    let on_return = || call.successors().next().filter(only_way_in);
    let Some(after) = call.next().or_else(|| Some(on_return()?.after_phis())) else {
        return;
    };
    for (before, name) in [
        (call, "__tsan_ignore_thread_begin"),
        (after, "__tsan_ignore_thread_end"),
    ] {
        let at = Builder::before(before, call.location());
        at.call(name, at.module().void(), &[]);
    }
}
