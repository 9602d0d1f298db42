//! The call signature for code that announces its calls with `__tsan_func_entry`.
#![allow(unsafe_code)]

use core::arch::{asm, global_asm};

use deadheat_runtime::control::{FRAME_COUNT, FRAME_RING, SIGNATURE};

use super::segment::current;

/// Frames further than this from the target of a jump are on another stack.
const SAME_STACK: u32 = 64 << 20;
const IN_HANDLER: u32 = 0x6c07_8965;

global_asm!(
    include_str!("calls.s"),
    SIGNATURE = const SIGNATURE,
    FRAME_COUNT = const FRAME_COUNT,
    FRAME_RING = const FRAME_RING,
);

/// Drops the frames that a `longjmp` is about to skip.
///
/// # Safety
/// `buffer` is a `jmp_buf` that glibc has filled.
pub unsafe fn before_long_jump(buffer: *const usize) {
    const STACK_POINTER: usize = 6;
    let Some(control) = current().map(|thread| thread.control()) else {
        return;
    };
    let guard: usize;
    // SAFETY: glibc saves the stack pointer in this word, mixed with the guard at `fs:0x30`.
    let target = unsafe {
        asm!("mov {}, fs:[0x30]", out(reg) guard, options(nostack, readonly));
        (buffer.add(STACK_POINTER).read().rotate_right(17) ^ guard) as u32
    };
    while let Some(top) = control.frame_count.get().checked_sub(1) {
        let frame = &control.frames[usize::from(top)];
        if frame.stack_pointer.get().wrapping_sub(target) < SAME_STACK {
            break;
        }
        control.signature.set(frame.outer_signature.get());
        control.frame_count.set(top);
    }
}

/// Runs a signal handler, as if the interrupted code had called it.
pub fn in_signal_handler(handler: impl FnOnce()) {
    let Some(control) = current().map(|thread| thread.control()) else {
        return handler();
    };
    let interrupted = control.signature.get();
    control.signature.set(interrupted.wrapping_add(IN_HANDLER));
    handler();
    control.signature.set(interrupted);
}
