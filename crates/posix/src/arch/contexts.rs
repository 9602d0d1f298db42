//! How glibc saves a place to jump to.
#![allow(unsafe_code)]

use core::arch::asm;

use libc::ucontext_t;

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: only a register is read.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

pub fn saved_stack_pointer(context: &ucontext_t) -> usize {
    context.uc_mcontext.gregs[libc::REG_RSP as usize] as usize
}

/// The stack pointer that a `longjmp` goes to.
///
/// # Safety
/// `buffer` is a `jmp_buf` that glibc has filled.
pub unsafe fn long_jump_target(buffer: *const usize) -> usize {
    const STACK_POINTER: usize = 6;
    let guard: usize;
    // SAFETY: glibc saves the stack pointer in this word, mixed with the guard at `fs:0x30`.
    unsafe {
        asm!("mov {}, fs:[0x30]", out(reg) guard, options(nostack, readonly));
        buffer.add(STACK_POINTER).read().rotate_right(17) ^ guard
    }
}

/// Defines code for a coroutine's function to return to. It calls `$hook` with the linked context,
/// which `makecontext` keeps where `rbx` points, and jumps to the address that this gives.
macro_rules! define_coroutine_ending {
    ($hook:path) => {
        core::arch::global_asm!(
            ".pushsection .text.deadheat.coroutine_ending,\"ax\",@progbits",
            ".globl deadheat_coroutine_ending",
            ".hidden deadheat_coroutine_ending",
            ".type deadheat_coroutine_start,@function",
            "deadheat_coroutine_start:",
            ".cfi_startproc",
            ".cfi_undefined rip",
            // Unwinders look just before a return address.
            "nop",
            "deadheat_coroutine_ending:",
            "mov rdi, [rbx]",
            "and rsp, -16",
            "call {hook}",
            "jmp rax",
            ".cfi_endproc",
            ".size deadheat_coroutine_start,.-deadheat_coroutine_start",
            ".popsection",
            hook = sym $hook,
        );
    };
}

pub(crate) use define_coroutine_ending;

pub fn coroutine_ending() -> usize {
    let address;
    // SAFETY: only an address is loaded.
    unsafe {
        asm!(
            "lea {}, [rip + deadheat_coroutine_ending]",
            out(reg) address,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    address
}
