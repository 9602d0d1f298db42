//! Ties a thread of the detector to a thread of the system.
#![allow(unsafe_code)]

use core::arch::{asm, global_asm};
use core::mem::transmute;

use deadheat_runtime::control::Inert;
use deadheat_runtime::{Entered, ThreadHandle};

// Stable Rust has no thread-local variables without std. Unlike `gs`, which a new thread inherits,
// this word starts as zero.
global_asm!(
    ".pushsection .tbss.deadheat_thread,\"awT\",@nobits",
    ".p2align 3",
    ".globl deadheat_thread",
    ".hidden deadheat_thread",
    ".type deadheat_thread,@object",
    "deadheat_thread: .zero 8",
    ".popsection",
);

/// Checked code crashes while `gs` is zero.
pub(super) fn prepare() {
    set_segment(Inert::segment_base());
}

#[inline(always)]
pub fn current() -> Option<ThreadHandle> {
    let word: usize;
    // SAFETY: reads our own thread-local word, which holds zero or a handle.
    unsafe {
        asm!(
            "mov {0}, [rip + deadheat_thread@gottpoff]",
            "mov {0}, fs:[{0}]",
            out(reg) word,
            options(nostack, readonly, pure, preserves_flags),
        );
        transmute::<usize, Option<ThreadHandle>>(word)
    }
}

/// Makes `handle` the calling thread's.
pub fn install(handle: ThreadHandle) {
    let thread_pointer: usize;
    // SAFETY: the ABI keeps the thread pointer in the first word of the `fs` segment.
    unsafe { asm!("mov {}, fs:[0]", out(reg) thread_pointer, options(nostack, readonly)) };
    handle.control().owner.set(thread_pointer);
    set_segment(handle.control().segment_base());
    set_current(Some(handle));
}

/// Ends the calling thread's tie, after it has finished. Its checked code then runs unchecked.
pub fn retire(thread: Entered) {
    thread.retire(|| {
        set_segment(Inert::segment_base());
        set_current(None);
    });
}

fn set_current(handle: Option<ThreadHandle>) {
    // SAFETY: writes our own thread-local word. A handle is one reference.
    unsafe {
        asm!(
            "mov {offset}, [rip + deadheat_thread@gottpoff]",
            "mov fs:[{offset}], {word}",
            offset = out(reg) _,
            word = in(reg) transmute::<Option<ThreadHandle>, usize>(handle),
            options(nostack, preserves_flags),
        );
    }
}

fn set_segment(base: usize) {
    const ARCH_PRCTL: usize = 158;
    const ARCH_SET_GS: usize = 0x1001;
    // SAFETY: on x86-64 Linux nothing but us uses `gs`.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") ARCH_PRCTL => _,
            in("rdi") ARCH_SET_GS, in("rsi") base,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
}
