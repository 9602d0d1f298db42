//! The libLLVM that clang has loaded.
//!
//! Its functions are looked up at run time, since the linker that clang starts inherits this
//! library and has no LLVM.

#![allow(unsafe_code)]

use std::{
    ffi::{CStr, OsStr, c_char, c_uint, c_void},
    mem::{self, MaybeUninit},
    os::unix::ffi::OsStrExt,
    path::PathBuf,
};

/// Any of LLVM's opaque references.
pub type Ref = *mut c_void;

const FUNCTION_ATTRIBUTES: c_uint = c_uint::MAX;

/// The definition of `name` that follows ours, if any.
///
/// # Safety
/// `F` must be the type of a pointer to that function.
pub unsafe fn find<F: Copy>(name: &CStr) -> Result<F, String> {
    // SAFETY: the name ends in a NUL.
    let address = unsafe { libc::dlsym(libc::RTLD_NEXT, name.as_ptr()) };
    if address.is_null() {
        return Err(format!("clang's LLVM lacks {}", name.to_string_lossy()));
    }
    // SAFETY: the caller vouches for the type.
    Ok(unsafe { mem::transmute_copy(&address) })
}

pub fn library_path() -> Result<PathBuf, String> {
    let mut library = MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: the function is never called. `dladdr` fills `library` when it succeeds, with a name
    // that lives as long as the library does.
    unsafe {
        let function: Ref = find(c"LLVMGetModuleContext")?;
        if libc::dladdr(function, library.as_mut_ptr()) == 0 {
            return Err("cannot find the file of clang's LLVM".into());
        }
        let name = CStr::from_ptr(library.assume_init().dli_fname);
        Ok(OsStr::from_bytes(name.to_bytes()).into())
    }
}

/// Makes clang's own pass, which runs next, leave every function of the module alone.
///
/// # Safety
/// `module` must be a live module that nothing else uses meanwhile.
pub unsafe fn mark_instrumented(module: Ref) -> Result<(), String> {
    type Step = unsafe extern "C" fn(Ref) -> Ref;
    let name = "disable_sanitizer_instrumentation";
    // SAFETY: the types are those of LLVM's C headers, and every reference comes from `module`.
    unsafe {
        let context: Step = find(c"LLVMGetModuleContext")?;
        let first: Step = find(c"LLVMGetFirstFunction")?;
        let next: Step = find(c"LLVMGetNextFunction")?;
        let first_block: Step = find(c"LLVMGetFirstBasicBlock")?;
        let kind: unsafe extern "C" fn(*const c_char, usize) -> c_uint =
            find(c"LLVMGetEnumAttributeKindForName")?;
        let create: unsafe extern "C" fn(Ref, c_uint, u64) -> Ref =
            find(c"LLVMCreateEnumAttribute")?;
        let add: unsafe extern "C" fn(Ref, c_uint, Ref) = find(c"LLVMAddAttributeAtIndex")?;

        let attribute = create(context(module), kind(name.as_ptr().cast(), name.len()), 0);
        let mut function = first(module);
        while !function.is_null() {
            if !first_block(function).is_null() {
                add(function, FUNCTION_ATTRIBUTES, attribute);
            }
            function = next(function);
        }
    }
    Ok(())
}

/// Ends the compiler with an error, and without its half-written output.
pub fn abandon() -> ! {
    // SAFETY: `llvm::sys::RunInterruptHandlers()` takes nothing, and may run at any time.
    unsafe {
        if let Ok(remove_files) =
            find::<unsafe extern "C" fn()>(c"_ZN4llvm3sys20RunInterruptHandlersEv")
        {
            remove_files();
        }
        libc::_exit(1)
    }
}
