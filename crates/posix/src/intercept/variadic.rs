//! Variadic functions, which stable Rust cannot define (System V x86-64 ABI, 3.5.7).

use core::arch::naked_asm;

/// What a `va_list` points at.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Arguments {
    integer_offset: u32,
    float_offset: u32,
    stack: *const u64,
    registers: *const u64,
}

const INTEGER_END: u32 = 6 * 8;
const FLOAT_END: u32 = INTEGER_END + 8 * 16;

impl Arguments {
    /// # Safety
    /// The next argument is an integer or a pointer.
    pub unsafe fn word(&mut self) -> u64 {
        let place = if self.integer_offset < INTEGER_END {
            self.integer_offset += 8;
            self.registers
                .wrapping_byte_add(self.integer_offset as usize - 8)
        } else {
            self.stack = self.stack.wrapping_add(1);
            self.stack.wrapping_sub(1)
        };
        // SAFETY: the caller's contract.
        unsafe { place.read() }
    }

    pub fn skip_double(&mut self) {
        if self.float_offset < FLOAT_END {
            self.float_offset += 16;
        } else {
            self.stack = self.stack.wrapping_add(1);
        }
    }

    pub fn skip_long_double(&mut self) {
        self.stack = self
            .stack
            .map_addr(|address| address.next_multiple_of(16) + 16);
    }
}

/// Defines `$name` to run `$target` with a `Caller` and a `va_list` of all its arguments.
macro_rules! variadic {
    ($name:expr, $target:path) => {
        $crate::intercept::x86_64::weak_function!(
            $name,
            ["lea r11, [rip + {target}]", "jmp {gather}"],
            target = sym $target,
            gather = sym $crate::intercept::variadic::gather
        );
    };
}

pub(crate) use variadic;

/// The shared part of [`variadic`]. The target is in `r11`.
#[unsafe(naked)]
pub unsafe extern "C" fn gather() {
    naked_asm!(
        ".cfi_startproc",
        "sub rsp, {frame}",
        ".cfi_adjust_cfa_offset {frame}",
        "mov [rsp], rdi",
        "mov [rsp + 8], rsi",
        "mov [rsp + 16], rdx",
        "mov [rsp + 24], rcx",
        "mov [rsp + 32], r8",
        "mov [rsp + 40], r9",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "movups [rsp + {integers} + 16 * \\number], xmm\\number",
        ".endr",
        "lea rdi, [rsp + {list}]",
        "mov dword ptr [rdi], 0",
        "mov dword ptr [rdi + 4], {integers}",
        "lea rax, [rsp + {frame} + 8]",
        "mov [rdi + 8], rax",
        "mov [rdi + 16], rsp",
        "movq xmm0, [rsp + {frame}]",
        "call r11",
        "add rsp, {frame}",
        ".cfi_adjust_cfa_offset -{frame}",
        "ret",
        ".cfi_endproc",
        integers = const INTEGER_END,
        list = const FLOAT_END,
        frame = const FLOAT_END as usize + size_of::<Arguments>(),
    )
}
