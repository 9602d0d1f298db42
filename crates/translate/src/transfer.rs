//! The ways from untranslated code into translated code, and back.
#![allow(unsafe_code)]

use core::arch::{global_asm, naked_asm};
use core::sync::atomic::AtomicUsize;

use deadheat_layout::translated::RED_ZONE;

use crate::slots;

/// The code that goes on at the address in the thread's slot.
pub static WAY_IN: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" {
    /// Calls the translation of `function`, and goes on untranslated when that returns.
    ///
    /// # Safety
    /// The translator is [prepared](crate::prepare), and the arguments suit the function.
    #[link_name = "deadheat_call_translated"]
    pub fn call_translated(first: usize, second: usize, third: usize, function: usize) -> usize;

    #[link_name = "deadheat_take_over"]
    pub fn take_over();

    fn deadheat_way_back();
}

/// The return address of [`call_translated`]'s function.
pub fn way_back() -> usize {
    deadheat_way_back as *const () as usize
}

/// Calls the function in `r11` for translated code that has called out from the start of a stand-in.
/// To unwinders, its caller is the stand-in's.
#[unsafe(naked)]
pub unsafe extern "C" fn bridge() {
    naked_asm!(
        ".cfi_startproc",
        ".cfi_adjust_cfa_offset 8 + {RED_ZONE}",
        ".cfi_offset rip, -8",
        // With the two return addresses, the stack is aligned.
        "call r11",
        "ret",
        ".cfi_endproc",
        RED_ZONE = const RED_ZONE,
    )
}

global_asm!(
    ".pushsection .text.deadheat.transfer, \"ax\", @progbits",
    ".globl deadheat_call_translated, deadheat_way_back, deadheat_take_over",
    ".hidden deadheat_call_translated, deadheat_way_back, deadheat_take_over",
    "deadheat_call_translated:",
    ".cfi_startproc",
    "push rax",
    ".cfi_adjust_cfa_offset 8",
    "mov rax, [rip + deadheat_slots@GOTTPOFF]",
    "mov fs:[rax + {TARGET}], rcx",
    "xor eax, eax",
    "call [rip + {way_in}]",
    "deadheat_way_back:",
    "pop rcx",
    ".cfi_adjust_cfa_offset -8",
    "ret",
    ".cfi_endproc",
    "deadheat_take_over:",
    "mov rax, [rip + deadheat_slots@GOTTPOFF]",
    "pop qword ptr fs:[rax + {TARGET}]",
    "jmp [rip + {way_in}]",
    ".popsection",
    TARGET = const slots::TARGET,
    way_in = sym WAY_IN,
);
