//! The few instructions between a symbol and its stand-in. Stable Rust has neither weak symbols
//! nor a way to ask for the return address.

use core::arch::naked_asm;

/// The return address. It travels as a float, so the integer arguments stay where they are.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Caller(f64);

impl Caller {
    #[inline]
    pub fn address(self) -> usize {
        self.0.to_bits() as usize
    }
}

macro_rules! weak_function {
    ($name:expr, [$($line:literal),+], $($operands:tt)+) => {
        core::arch::global_asm!(
            concat!(".pushsection .text.deadheat.", $name, ",\"ax\",@progbits"),
            ".p2align 4",
            concat!(".weak ", $crate::intercept::symbol!($name)),
            concat!(".type ", $crate::intercept::symbol!($name), ",@function"),
            concat!($crate::intercept::symbol!($name), ":"),
            concat!(".globl __deadheat_own_", $name),
            concat!(".hidden __deadheat_own_", $name),
            concat!("__deadheat_own_", $name, ":"),
            ".cfi_startproc",
            $($line,)+
            ".cfi_endproc",
            concat!(
                ".size ", $crate::intercept::symbol!($name), ",.-__deadheat_own_", $name
            ),
            ".popsection",
            $($operands)+
        );
    };
}

/// Defines `$name` to run `$target` with a [`Caller`] before its own arguments.
macro_rules! pass_caller {
    ($name:expr, $target:path) => {
        $crate::intercept::x86_64::weak_function!(
            $name,
            ["movq xmm0, [rsp]", "jmp {target}"],
            target = sym $target
        );
    };
}

/// Defines `$name` to call `$chooser` as [`pass_caller`] would, and then to jump to the address
/// that it gives, with the arguments and the return address untouched.
macro_rules! dispatch {
    ($name:expr, $chooser:path) => {
        $crate::intercept::x86_64::weak_function!(
            $name,
            ["lea r11, [rip + {chooser}]", "jmp {dispatch}"],
            chooser = sym $chooser,
            dispatch = sym $crate::intercept::x86_64::choose_and_jump
        );
    };
}

/// The definition of `$name` that the linker chose, if it is the program's own and not ours.
macro_rules! replacement {
    ($name:literal) => {{
        let (linked, own): (usize, usize);
        // SAFETY: only two addresses are loaded.
        unsafe {
            core::arch::asm!(
                concat!("mov {linked}, [rip + ", $crate::intercept::symbol!($name), "@GOTPCREL]"),
                concat!("lea {own}, [rip + __deadheat_own_", $name, "]"),
                linked = out(reg) linked,
                own = out(reg) own,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        (linked != own).then_some(linked)
    }};
}

/// The address of `$name` if the executable or a library that it starts with defines it.
macro_rules! optional_symbol {
    ($name:literal) => {{
        let address: usize;
        // SAFETY: only an address is loaded.
        unsafe {
            core::arch::asm!(
                concat!(".weak ", $name),
                concat!("mov {address}, [rip + ", $name, "@GOTPCREL]"),
                address = out(reg) address,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        (address != 0).then_some(address)
    }};
}

pub(crate) use {dispatch, optional_symbol, pass_caller, replacement, weak_function};

/// The shared part of [`dispatch`]. The chooser is in `r11`.
#[unsafe(naked)]
pub unsafe extern "C" fn choose_and_jump() {
    naked_asm!(
        ".cfi_startproc",
        "movq xmm0, [rsp]",
        ".irp register, rax, rdi, rsi, rdx, rcx, r8, r9",
        "push \\register",
        ".cfi_adjust_cfa_offset 8",
        ".endr",
        "call r11",
        "mov r11, rax",
        ".irp register, r9, r8, rcx, rdx, rsi, rdi, rax",
        "pop \\register",
        ".cfi_adjust_cfa_offset -8",
        ".endr",
        "jmp r11",
        ".cfi_endproc",
    )
}
