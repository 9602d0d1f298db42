//! The three places where crossbeam steps outside the memory model on purpose.
//!
//! Its users, rayon among them, can do nothing about these. Each is one operation, told by the file
//! that makes it. The user's code that is inlined into that file is checked like any other.

use std::{iter, path::Path};

use crate::ir::{Block, Builder, Function, Instruction, Opcode, Ordering};

/// A crate, and a file of it.
type Source = (&'static str, &'static str);

/// Each has one `read_volatile`, made while another thread may write, and throws the value away if
/// one did: a thief's read of a slot, and the read under a sequence lock.
const SPECULATIVE_READERS: [Source; 2] = [
    ("crossbeam-deque", "src/deque.rs"),
    ("crossbeam-utils", "src/atomic/atomic_cell.rs"),
];

/// One thread takes an ended thread off this list with a mere acquire. A third that then sees the
/// list without it may free what it read. Processors order that, and the model only with a release.
/// A fence there publishes no access of the user's, since the walk of the list starts with another.
const LIST_OF_PARTICIPANTS: Source = ("crossbeam-epoch", "src/sync/list.rs");
const ATOMIC_POINTERS: Source = ("crossbeam-epoch", "src/atomic.rs");

/// Unoptimised code calls a function for each of these operations.
pub fn explain(function: Function<'_>) {
    for instruction in function.instructions().collect::<Vec<_>>() {
        let (opcode, callee) = (instruction.opcode(), instruction.callee());
        let callee = callee.map_or("", Function::name);
        let is_speculative = || is_made_by(instruction, &SPECULATIVE_READERS);
        let only_acquires = || instruction.ordering() == Some(Ordering::Acquire);
        if opcode == Opcode::Load && instruction.is_volatile() && is_speculative() {
            instruction.mark("nosanitize");
        } else if callee.contains("4core3ptr13read_volatile") && is_speculative() {
            ignore_accesses_of(instruction);
        } else if (opcode == Opcode::CompareExchange && only_acquires()
            || callee.contains("16compare_exchange"))
            && is_made_by(instruction, &[LIST_OF_PARTICIPANTS])
        {
            Builder::before(instruction, instruction.location()).fence(Ordering::Release);
        }
    }
}

/// Whether one of the files has the line that asks for this operation.
fn is_made_by(instruction: Instruction<'_>, sources: &[Source]) -> bool {
    let only_passes_it_on = |path: &Path| {
        path.to_string_lossy().contains("library/core/src/") || is_file(path, ATOMIC_POINTERS)
    };
    iter::successors(instruction.location(), |at| at.caller())
        .map(|location| location.path())
        .find(|path| !only_passes_it_on(path))
        .is_some_and(|path| sources.iter().any(|&source| is_file(&path, source)))
}

/// The crate's folder has its name, which may go on with a version.
fn is_file(path: &Path, (package, file): Source) -> bool {
    let folder = path.ancestors().nth(file.split('/').count());
    let rest = folder.and_then(|folder| folder.file_name()?.to_str()?.strip_prefix(package));
    let is_version = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
    path.ends_with(file)
        && rest.is_some_and(|it| it.is_empty() || it.strip_prefix('-').is_some_and(is_version))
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

#[cfg(test)]
mod tests {
    use super::{SPECULATIVE_READERS, is_file};

    #[test]
    fn only_the_crates_own_file_counts() {
        for (path, counts) in [
            ("/registry/crossbeam-deque-0.8.6/src/deque.rs", true),
            ("vendor/crossbeam-deque/src/deque.rs", true),
            ("/crossbeam-deque-notes/src/deque.rs", false),
            ("/crossbeam-deque/mine/src/deque.rs", false),
            ("/crossbeam-deque/src/lib.rs", false),
        ] {
            assert_eq!(is_file(path.as_ref(), SPECULATIVE_READERS[0]), counts);
        }
    }
}
