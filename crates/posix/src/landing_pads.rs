//! The precompiled `alloc` has landing pads, which nothing of ours unwinds into. Without these two
//! symbols, every program would need libgcc_s.
#![allow(unsafe_code)]

core::arch::global_asm!(
    ".pushsection .text.deadheat.unused_landing_pads,\"ax\",@progbits",
    ".globl rust_eh_personality, _Unwind_Resume",
    ".hidden rust_eh_personality, _Unwind_Resume",
    "rust_eh_personality:",
    "_Unwind_Resume: ud2",
    ".popsection",
);
