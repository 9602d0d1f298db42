//! Where translated code keeps the program's registers while it uses them.
//!
//! They are thread-local, and not behind `gs`, since a new thread starts with its creator's `gs`.
#![allow(unsafe_code)]

use core::arch::{asm, global_asm};
use core::mem::offset_of;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Slots {
    pub registers: [usize; 16],
    /// As `lahf` and `seto al` leave them in `ax`.
    pub flags: usize,
    /// What the step after an instruction must know of the state before it.
    pub carried: usize,
    /// The original address at which a thread enters translated code.
    pub target: usize,
}

pub const FLAGS: usize = offset_of!(Slots, flags);
pub const CARRIED: usize = offset_of!(Slots, carried);
pub const TARGET: usize = offset_of!(Slots, target);

global_asm!(
    ".pushsection .tbss.deadheat_slots,\"awT\",@nobits",
    ".p2align 6",
    ".globl deadheat_slots",
    ".hidden deadheat_slots",
    "deadheat_slots: .zero {size}",
    ".popsection",
    size = const size_of::<Slots>(),
);

/// Their distance from the thread pointer, which is the same in every thread.
pub fn offset() -> i32 {
    let offset: isize;
    // SAFETY: only an entry of the global offset table is read.
    unsafe {
        asm!("mov {}, [rip + deadheat_slots@GOTTPOFF]", out(reg) offset, options(pure, nomem, nostack));
    }
    offset as i32
}

pub fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the ABI keeps the thread pointer in the first word of the `fs` segment.
    unsafe { asm!("mov {}, fs:[0]", out(reg) pointer, options(nostack, readonly)) };
    pointer
}

fn place() -> *mut Slots {
    thread_pointer().wrapping_add_signed(offset() as isize) as *mut Slots
}

pub fn read() -> Slots {
    // SAFETY: they are this thread's, and a signal handler leaves them as it found them.
    unsafe { place().read_volatile() }
}

pub fn write(slots: Slots) {
    // SAFETY: as in `read`.
    unsafe { place().write_volatile(slots) }
}
