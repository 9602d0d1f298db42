//! The call signature, for unoptimised code. LLVM's quick code generator cannot address `gs` itself.
#![allow(unsafe_code)]

use core::arch::naked_asm;

use deadheat_layout::header::SIGNATURE;

#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn __deadheat_signature() -> u32 {
    naked_asm!(".cfi_startproc", "mov eax, gs:[{}]", "ret", ".cfi_endproc", const SIGNATURE)
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn __deadheat_set_signature(signature: u32) {
    naked_asm!(".cfi_startproc", "mov gs:[{}], edi", "ret", ".cfi_endproc", const SIGNATURE)
}
