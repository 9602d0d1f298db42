//! Signal handlers that allocate, or that leave `errno` changed.

use alloc::{format, string::String, vec};
use core::arch::naked_asm;
use core::ffi::{c_int, c_void};

use deadheat_findings::{Action, InHandler, Kind};
use deadheat_report::{Describer, thread_id};
use deadheat_runtime::{Stack, Thread};
use libc::{siginfo_t, ucontext_t};

use crate::current::{self, local};
use crate::intercept::Call;
use crate::kernel::signal_bit;
use crate::{arch, report};

const NAMES: [&str; 31] = [
    "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2",
    "PIPE", "ALRM", "TERM", "STKFLT", "CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG",
    "XCPU", "XFSZ", "VTALRM", "PROF", "WINCH", "IO", "PWR", "SYS",
];
/// More than [`call_handler`] has.
const CODE_BYTES: usize = 16;
const MOST_FRAMES: usize = 256;

/// Runs the handler of a signal that no instruction has raised.
///
/// # Safety
/// The arguments are those that the kernel gave, and `handler` takes them.
pub unsafe fn run(signal: c_int, info: *mut siginfo_t, context: *mut ucontext_t, handler: usize) {
    // SAFETY: the caller's promise, and `errno` is the thread's own.
    unsafe {
        // A signal that is blocked on return was let in by `sigsuspend` or its kin, and so has
        // interrupted nothing else.
        let blocked = *(&raw const (*context).uc_sigmask).cast::<u64>();
        if blocked & signal_bit(signal) != 0 {
            let outer = local().handling.replace(0);
            call_handler(signal, info.cast(), context.cast(), handler);
            return local().handling.set(outer);
        }
        let interrupted = (*context).uc_mcontext.gregs[libc::REG_RIP as usize] as usize;
        let errno = *libc::__errno_location();
        let (outer, sent) = (local().handling.replace(signal), local().sending.replace(0));
        call_handler(signal, info.cast(), context.cast(), handler);
        local().handling.set(outer);
        // A thread that signals itself is in a call that may set `errno` anyway, and the handler
        // of SIGTERM commonly cleans up for an end that is near.
        if errno != *libc::__errno_location() && signal != sent && signal != libc::SIGTERM {
            current::note(|thread| spoiled_errno(thread, signal, handler, interrupted));
        }
    }
}

/// A frame that shows on the stack for as long as the handler runs, however it is left.
#[unsafe(naked)]
unsafe extern "C" fn call_handler(
    signal: c_int,
    info: *mut c_void,
    context: *mut c_void,
    handler: usize,
) {
    naked_asm!(
        ".cfi_startproc",
        "push rax",
        ".cfi_adjust_cfa_offset 8",
        "call rcx",
        "pop rax",
        ".cfi_adjust_cfa_offset -8",
        "ret",
        ".cfi_endproc",
    )
}

/// Runs a call that sends `signal`, perhaps to the calling thread.
pub fn sending<R>(signal: c_int, send: impl FnOnce() -> R) -> R {
    local().sending.set(signal);
    let result = send();
    local().sending.set(0);
    result
}

/// The call is not async-signal-safe.
#[inline(always)]
pub fn check_unsafe_call(thread: &mut Thread, call: Call) {
    if local().handling.get() != 0 {
        unsafe_call(thread, call);
    }
}

#[cold]
fn unsafe_call(thread: &mut Thread, call: Call) {
    let mut is_in_handler = false;
    arch::unwind(call.site.address, 0..0, &mut |frame| {
        is_in_handler = frame.wrapping_sub(call_handler as *const () as usize) < CODE_BYTES;
        !is_in_handler
    });
    if !is_in_handler {
        // It was left by a jump or an exception.
        return local().handling.set(0);
    }
    let (detector, called) = (thread.detector(), thread.called(call.site));
    report::raise(
        detector,
        ("unsafe call", &[&called.recall(detector).1]),
        |describer| Kind::SignalUnsafeCall(fault(local().handling.get(), describer.called(called))),
    );
}

#[cold]
fn spoiled_errno(thread: &Thread, signal: c_int, handler: usize, interrupted: usize) {
    let entry = Stack {
        frames: vec![handler + 1],
        truncated: false,
    };
    let describe = |describer: &mut Describer<'_>| {
        let mut stack = entry.clone();
        stack.frames.push(interrupted + 1);
        arch::unwind(interrupted + 1, 0..0, &mut |frame| {
            stack.frames.push(frame);
            stack.frames.len() < MOST_FRAMES
        });
        let action = Action {
            thread: thread_id(thread.id()),
            via: None,
            stack: describer.stack(&stack),
        };
        Kind::SpoiledErrno(fault(signal, action))
    };
    report::raise(thread.detector(), ("spoiled errno", &[&entry]), describe);
}

fn fault(signal: c_int, action: Action) -> InHandler {
    let name: Option<String> = NAMES
        .get(signal as usize - 1)
        .map(|name| format!("SIG{name}"));
    InHandler {
        signal,
        signal_name: name,
        action,
    }
}
