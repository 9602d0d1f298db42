//! `try { ... } catch (...) { return nullptr; }`, which Rust cannot say (Itanium C++ ABI,
//! exception handling). The C++ library is looked up late, so that C programs need none.

use core::arch::naked_asm;
use core::ffi::{c_int, c_void};
use core::mem::transmute;

use crate::intercept::cxx_function;

type Pointer = *mut c_void;

pub fn null_on_exception(mut body: &dyn Fn() -> Pointer) -> Pointer {
    extern "C" fn run(body: &mut &dyn Fn() -> Pointer) -> Pointer {
        body()
    }
    // SAFETY: `run` is given its own argument.
    unsafe { call_catching((&raw mut body).cast(), run as *const ()) }
}

#[unsafe(naked)]
unsafe extern "C" fn call_catching(context: *mut (), body: *const ()) -> Pointer {
    naked_asm!(
        "2: .cfi_startproc",
        // DW_EH_PE_pcrel | DW_EH_PE_sdata4
        ".cfi_personality 0x1b, {personality}",
        ".cfi_lsda 0x1b, .Ldeadheat_catch_all",
        "push rax",
        ".cfi_adjust_cfa_offset 8",
        "call rsi",
        "jmp 4f",
        "3: mov rdi, rax",
        "call {discard}",
        "4: pop rcx",
        ".cfi_adjust_cfa_offset -8",
        "ret",
        ".cfi_endproc",
        ".pushsection .gcc_except_table,\"a\",@progbits",
        ".Ldeadheat_catch_all:",
        // No base for landing pads; types of 4 bytes, whose table ends 12 bytes on.
        ".byte 0xff, 0x03, 12",
        // One call site in 4 bytes of LEB128: start, length, landing pad, first action.
        ".byte 0x01, 4, 0, 3b - 2b, 3b - 2b, 1",
        // The action catches type 1, which is null and so stands for any.
        ".byte 1, 0",
        ".long 0",
        ".popsection",
        personality = sym personality,
        discard = sym discard,
    )
}

unsafe extern "C" fn personality(
    version: c_int,
    actions: c_int,
    class: u64,
    exception: Pointer,
    context: Pointer,
) -> c_int {
    const CONTINUE_UNWIND: c_int = 8;
    type Routine = unsafe extern "C" fn(c_int, c_int, u64, Pointer, Pointer) -> c_int;
    // SAFETY: the unwinder's arguments go to the routine that they are meant for.
    cxx_function!("__gxx_personality_v0").map_or(CONTINUE_UNWIND, |routine| unsafe {
        transmute::<usize, Routine>(routine)(version, actions, class, exception, context)
    })
}

unsafe extern "C" fn discard(exception: Pointer) -> Pointer {
    let functions = cxx_function!("__cxa_begin_catch").zip(cxx_function!("__cxa_end_catch"));
    if let Some((begin, end)) = functions {
        // SAFETY: this is an empty handler for the exception that was just caught.
        unsafe {
            transmute::<usize, unsafe extern "C" fn(Pointer)>(begin)(exception);
            transmute::<usize, unsafe extern "C" fn()>(end)();
        }
    }
    core::ptr::null_mut()
}
