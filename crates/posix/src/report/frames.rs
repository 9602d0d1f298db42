//! Names the frames of a stack, less Deadheat's own and those that start the process or a thread.

use alloc::vec::Vec;
use core::arch::global_asm;

use deadheat_findings::Stack;
use deadheat_symbols::{Symbolizer, library_name};

/// `_start` is a dozen instructions.
const ENTRY_CODE_BYTES: usize = 48;
const START_UP_LIBRARIES: &[&str] = &["libc.so.", "libpthread.so.", "ld-linux"];

// The build puts these two around the runtime's code. Where it has not, as in unit tests, both are 0.
global_asm!(
    ".weak __deadheat_code_start, __deadheat_code_end",
    ".pushsection .data.rel.ro.deadheat_own_code, \"aw\"",
    ".balign 8",
    ".globl __deadheat_own_code",
    ".hidden __deadheat_own_code",
    "__deadheat_own_code: .quad __deadheat_code_start, __deadheat_code_end",
    ".popsection",
);

unsafe extern "C" {
    #[link_name = "__deadheat_own_code"]
    safe static OWN_CODE: [usize; 2];
}

pub fn name(symbolizer: &mut Symbolizer, stack: &deadheat_runtime::Stack) -> Stack {
    let own_code = OWN_CODE[0]..OWN_CODE[1];
    let calls = stack
        .frames
        .iter()
        .filter_map(|address| address.checked_sub(1));
    let mut calls: Vec<_> = calls.filter(|call| !own_code.contains(call)).collect();
    // Dropped unnamed, since libc's debug info may be installed and is slow to unpack.
    while calls.len() > 1 && calls.pop_if(|call| is_start_up(*call)).is_some() {}
    let frames = calls.into_iter().flat_map(|call| symbolizer.frames(call));
    Stack {
        frames: frames.collect(),
        truncated: stack.truncated,
    }
}

/// With the source of the frame in focus.
pub fn name_with_source(symbolizer: &mut Symbolizer, stack: &deadheat_runtime::Stack) -> Stack {
    let mut stack = name(symbolizer, stack);
    let focus = stack.focus();
    if let Some(frame) = stack.frames.get_mut(focus) {
        frame.source = symbolizer.source_line(frame);
    }
    stack
}

fn is_start_up(call: usize) -> bool {
    // SAFETY: the kernel always supplies this key, so `errno` is left alone.
    let entry = unsafe { libc::getauxval(libc::AT_ENTRY) } as usize;
    let library = library_name(call).unwrap_or_default();
    let file = library.rsplit('/').next().unwrap_or_default();
    call.wrapping_sub(entry) < ENTRY_CODE_BYTES
        || START_UP_LIBRARIES.iter().any(|name| file.starts_with(name))
}
