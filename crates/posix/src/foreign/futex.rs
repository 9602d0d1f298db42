//! Code that was not rebuilt and calls `syscall(SYS_futex, ...)`.

use core::ffi::{c_int, c_long};
use core::ops::Range;
use core::slice;

use crate::current::{self, local};
use crate::intercept::{Instruction, Real};
use crate::loader::Loaded;

/// `mov edi, SYS_futex`
const LOAD_NUMBER: [u8; 5] = [0xbf, libc::SYS_futex as u8, 0, 0, 0];
/// No call has more instructions between its first argument and itself.
const NEARBY: usize = 24;

/// A wake comes before the wait that it ends. Where the word's atomics are checked, we leave the
/// ordering to them, since a wait may end with no wake, or never begin.
pub unsafe extern "C" fn futex_call(
    number: c_long,
    word: usize,
    operation: c_int,
    value: usize,
    timeout: usize,
    other_word: usize,
    mask: usize,
) -> c_long {
    static REAL: Real<unsafe extern "C" fn(c_long, ...) -> c_long> = Real::new("syscall");
    // A word is aligned, so this is no atomic's address.
    let channel = word.wrapping_add(1);
    let command = operation & libc::FUTEX_CMD_MASK;
    if matches!(command, libc::FUTEX_WAKE | libc::FUTEX_WAKE_BITSET) && local().atomic.get() != word
    {
        current::note(|thread| thread.release(channel));
    }
    // SAFETY: it is the program's call.
    let result = unsafe { REAL.get()(number, word, operation, value, timeout, other_word, mask) };
    let was_woken = matches!(command, libc::FUTEX_WAIT | libc::FUTEX_WAIT_BITSET) && result == 0;
    if was_woken && local().atomic.get() != word {
        current::note(|thread| thread.acquire(channel));
    }
    result
}

pub fn is_called_by(library: &Loaded) -> bool {
    let is_syscall = |name: &[u8]| name == b"syscall";
    let mut imports = library.object.imports();
    let Some(import) = imports.find(|it| it.starts_with("sys") && is_syscall(it.name())) else {
        return false;
    };
    let from = |start: usize, count| {
        let code = library.code().find(|code| code.contains(&start));
        // SAFETY: it is the rest of a segment of a loaded object.
        let sweep = code.map(|code| unsafe { Instruction::sweep(start..code.end) });
        sweep.into_iter().flatten().take(count).flatten()
    };
    let uses_slot = |it: Instruction| it.operand() == Some(import.slot);
    // An entry of the PLT may start with `endbr64`.
    let calls =
        |it: Instruction| uses_slot(it) || it.target().is_some_and(|to| from(to, 2).any(uses_slot));
    (library.code().flat_map(places_of_number)).any(|place| from(place, NEARBY).any(calls))
}

fn places_of_number(code: Range<usize>) -> impl Iterator<Item = usize> {
    // SAFETY: it is a readable segment of a loaded object.
    let bytes = unsafe { slice::from_raw_parts(code.start as *const u8, code.len()) };
    let places = bytes
        .array_windows()
        .filter(|&&window| window == LOAD_NUMBER);
    places.map(|window| window.as_ptr().addr())
}
