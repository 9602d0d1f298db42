//! Entry points that need to know who called them.

/// Exports each symbol as a jump to `$target`, with the return address as one more argument in
/// `$register`.
macro_rules! with_return_address {
    ($register:literal, $target:path: $($symbol:literal)+) => {$(
        core::arch::global_asm!(
            concat!(".pushsection .text.deadheat.", $symbol, ",\"ax\",@progbits"),
            concat!(".globl ", $symbol),
            concat!(".type ", $symbol, ",@function"),
            concat!($symbol, ":"),
            ".cfi_startproc",
            concat!("mov ", $register, ", [rsp]"),
            "jmp {target}",
            ".cfi_endproc",
            concat!(".size ", $symbol, ",.-", $symbol),
            ".popsection",
            target = sym $target,
        );
    )+};
}

pub(crate) use with_return_address;
