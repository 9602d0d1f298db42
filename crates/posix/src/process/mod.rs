//! The process: its start, its end, its children and its libraries.
#![allow(unsafe_code)]

mod blocking;
mod exec;
mod exit;
mod fork;
mod jumps;
mod libraries;
mod modules;
mod raw_calls;
mod start;

/// For a chooser of `dispatch`: an address at which `$target` runs with a `Caller` before its own
/// arguments.
macro_rules! with_caller {
    ($target:path) => {{
        #[unsafe(naked)]
        unsafe extern "C" fn entry() {
            core::arch::naked_asm!("movq xmm0, [rsp]", "jmp {}", sym $target)
        }
        entry as *const () as usize
    }};
}

use with_caller;
