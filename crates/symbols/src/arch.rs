//! What is particular to x86-64 Linux.

#![allow(unsafe_code)]

use core::arch::{asm, naked_asm};

use gimli::{Register, X86_64};

pub const WORD: usize = size_of::<usize>();
pub const PAGE: usize = 4096;

pub const STACK_POINTER: Register = X86_64::RSP;
pub const FRAME_POINTER: Register = X86_64::RBP;
pub const RETURN_ADDRESS: Register = X86_64::RA;

/// Where `ucontext_t`, which a signal handler returns onto, keeps the interrupted registers.
pub const SIGNAL_CONTEXT_OFFSETS: Registers = Registers {
    pc: 168,
    sp: 160,
    fp: 120,
};

/// The state of a frame just after a call has returned to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers {
    /// A return address.
    pub pc: usize,
    /// The stack pointer, with the return address popped.
    pub sp: usize,
    /// `rbp`, whether or not the frame uses it as a frame pointer.
    pub fp: usize,
}

impl Registers {
    /// The registers of the calling function. They are good until it returns.
    #[inline(always)]
    pub fn here() -> Self {
        let (pc, sp, fp);
        // SAFETY: only reads registers. The outputs are named so that none can be `rbp`.
        unsafe {
            asm!(
                "lea rax, [rip]", "mov rcx, rsp", "mov rdx, rbp",
                out("rax") pc, out("rcx") sp, out("rdx") fp,
                options(nomem, preserves_flags),
            );
        }
        Self { pc, sp, fp }
    }
}

/// Asks the kernel whether the word at `address` can be read.
pub fn is_readable(address: usize) -> bool {
    const RT_SIGPROCMASK: isize = 14;
    const EINVAL: isize = 22;
    let result: isize;
    // SAFETY: the call copies the new mask in, and only then refuses the invalid `how`. It changes nothing.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") RT_SIGPROCMASK => result,
            in("rdi") -1isize, in("rsi") address, in("rdx") 0usize, in("r10") WORD,
            lateout("rcx") _, lateout("r11") _,
            options(nostack, readonly),
        );
    }
    result == -EINVAL
}

/// The address of glibc's `_dl_find_object`, or 0 before version 2.35.
pub fn find_object_address() -> usize {
    let address;
    // SAFETY: loads an entry of the global offset table. Stable Rust has no other weak reference.
    unsafe {
        asm!(
            ".weak _dl_find_object",
            "mov {}, qword ptr [rip + _dl_find_object@GOTPCREL]",
            out(reg) address,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    address
}

/// Calls `function(argument)` on another stack. Debuggers can unwind through it.
///
/// # Safety
/// `top` must be the 16-byte aligned end of a writable region large enough for the call.
#[unsafe(naked)]
pub unsafe extern "C" fn call_on_stack<T>(
    argument: &mut T,
    function: extern "C" fn(&mut T),
    top: *mut u8,
) {
    naked_asm!(
        ".cfi_startproc",
        "push rbp",
        ".cfi_def_cfa_offset 16",
        ".cfi_offset rbp, -16",
        "mov rbp, rsp",
        ".cfi_def_cfa_register rbp",
        "mov rsp, rdx",
        "call rsi",
        "leave",
        ".cfi_def_cfa rsp, 8",
        "ret",
        ".cfi_endproc",
    )
}
