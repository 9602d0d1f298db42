//! Work that must be done even if an exception or a cancellation passes through our frame.

use core::arch::naked_asm;
use core::ffi::c_int;

use crate::current::local;

/// Runs `body`. If it is left by unwinding, `cleanup` runs before the caller's own handlers.
#[inline]
pub fn with_cleanup<B: FnOnce() -> R, R>(body: B, cleanup: impl Fn()) -> R {
    unsafe extern "C" fn run<B: FnOnce() -> R, R>(context: *mut ()) {
        // SAFETY: `context` is the pair below.
        let (body, result) = unsafe { &mut *context.cast::<(Option<B>, Option<R>)>() };
        *result = body.take().map(|body| body());
    }
    let innermost = &local().cleanup;
    let link = Link {
        cleanup: &cleanup,
        outer: innermost.get(),
    };
    let mut context = (Some(body), None);
    innermost.set((&raw const link).cast());
    // SAFETY: `run` is given the type that it expects.
    unsafe { call_watched((&raw mut context).cast(), run::<B, R>) };
    innermost.set(link.outer);
    context.1.expect("the body ran")
}

struct Link<'a> {
    cleanup: &'a dyn Fn(),
    outer: *const (),
}

/// Runs the cleanup in place of a landing pad, which would need the unwinder's library linked.
unsafe extern "C" fn personality(_version: c_int, actions: c_int) -> c_int {
    const CLEANUP_PHASE: c_int = 2;
    const CONTINUE_UNWIND: c_int = 8;
    let innermost = &local().cleanup;
    if actions & CLEANUP_PHASE != 0 {
        // SAFETY: frames are left innermost first, and this one's caller is still on the stack.
        let link = unsafe { &*innermost.get().cast::<Link>() };
        innermost.set(link.outer);
        (link.cleanup)();
    }
    CONTINUE_UNWIND
}

/// Calls `body(context)` from a frame whose personality routine is [`personality`].
#[unsafe(naked)]
unsafe extern "C" fn call_watched(context: *mut (), body: unsafe extern "C" fn(*mut ())) {
    naked_asm!(
        ".cfi_startproc",
        // DW_EH_PE_pcrel | DW_EH_PE_sdata4
        ".cfi_personality 0x1b, {personality}",
        "push rax",
        ".cfi_adjust_cfa_offset 8",
        "call rsi",
        "pop rax",
        ".cfi_adjust_cfa_offset -8",
        "ret",
        ".cfi_endproc",
        personality = sym personality,
    )
}
