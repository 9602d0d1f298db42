//! The call signature for code that announces its calls with `__tsan_func_entry`.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::arch::global_asm;

use deadheat_runtime::control::{Control, FRAME_COUNT, FRAME_RING, FRAMES, SIGNATURE};
use deadheat_runtime::index;

use super::segment::current;

/// Frames further than this from the target of a jump are on another stack.
const SAME_STACK: u32 = 64 << 20;
const IN_HANDLER: usize = 0x6c07_8965;
/// A count this close to wrapping comes from returns to frames that were entered on another stack.
const UNDERFLOW: usize = FRAMES - 64;

global_asm!(
    include_str!("calls.s"),
    SIGNATURE = const SIGNATURE,
    FRAME_COUNT = const FRAME_COUNT,
    FRAME_RING = const FRAME_RING,
);

fn control() -> Option<&'static Control> {
    current().map(|thread| thread.control())
}

/// The calls in progress on a stack that no thread runs on.
#[derive(Default)]
pub struct Calls {
    signature: u32,
    frames: Vec<(u32, u32)>,
}

impl Calls {
    pub fn save(&mut self) {
        let Some(control) = control() else { return };
        let count = Some(usize::from(control.frame_count.get())).filter(|&it| it < UNDERFLOW);
        let frames = control.frames[..count.unwrap_or(0)].iter();
        self.signature = control.signature.get();
        self.frames.clear();
        self.frames
            .extend(frames.map(|it| (it.outer_signature.get(), it.stack_pointer.get())));
    }

    pub fn restore(&self) {
        let Some(control) = control() else { return };
        for (frame, &(outer_signature, stack_pointer)) in control.frames.iter().zip(&self.frames) {
            frame.outer_signature.set(outer_signature);
            frame.stack_pointer.set(stack_pointer);
        }
        control.frame_count.set(self.frames.len() as u16);
        control.signature.set(self.signature);
    }
}

/// Drops the frames that a jump to the stack pointer `target` is about to skip.
pub fn drop_calls_below(target: usize) {
    let Some(control) = control() else { return };
    while let Some(top) = control.frame_count.get().checked_sub(1) {
        let frame = &control.frames[usize::from(top)];
        if frame.stack_pointer.get().wrapping_sub(target as u32) < SAME_STACK {
            break;
        }
        control.signature.set(frame.outer_signature.get());
        control.frame_count.set(top);
    }
}

/// Runs `work` under a signature that is particular to `caller`.
pub fn as_if_called_from(caller: usize, work: impl FnOnce()) {
    let spread = (caller.wrapping_mul(index::MULTIPLIER as usize) >> u32::BITS) as u32;
    let outer = control().map(|it| {
        it.signature
            .replace(it.signature.get().wrapping_add(spread))
    });
    work();
    // `work` may have switched contexts, and been resumed by another thread.
    if let Some((control, outer)) = control().zip(outer) {
        control.signature.set(outer);
    }
}

/// Runs a signal handler, as if the interrupted code had called it.
pub fn in_signal_handler(handler: impl FnOnce()) {
    as_if_called_from(IN_HANDLER, handler);
}
