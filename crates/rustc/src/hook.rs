//! The stand-in for `llvm::legacy::PassManager::run(Module &)`.

#![allow(unsafe_code)]

use std::{
    env,
    error::Error,
    ffi::{CStr, c_void},
    fmt::Display,
    fs, mem, panic,
};

use deadheat_instrument::{Llvm, Settings, rust};

use crate::{BITCODE_VARIABLE, OPTIMISATIONS_VARIABLE, SAMPLING_VARIABLE, UNOPTIMISED_VARIABLE};

const RUN: &CStr = c"_ZN4llvm6legacy11PassManager3runERNS_6ModuleE";

type Run = unsafe extern "C" fn(passes: *mut c_void, module: *mut c_void) -> bool;

#[unsafe(export_name = "_ZN4llvm6legacy11PassManager3runERNS_6ModuleE")]
unsafe extern "C" fn run(passes: *mut c_void, module: *mut c_void) -> bool {
    panic::set_hook(Box::new(|panic| {
        fail(format_args!(
            "the instrumentation failed, which is a fault in Deadheat: {panic}"
        ));
    }));
    // SAFETY: the name ends in a NUL, and is that of a function of the type `Run`.
    let real: Option<Run> = unsafe { mem::transmute(libc::dlsym(libc::RTLD_NEXT, RUN.as_ptr())) };
    let real = real.unwrap_or_else(|| fail("cannot find the code generator of rustc's LLVM"));
    // SAFETY: an `LLVMModuleRef` is the address of a `Module`. rustc gives each module a context and
    // a thread of its own, and no pass has looked at this one yet.
    unsafe {
        instrument(module).unwrap_or_else(|error| fail(error));
        real(passes, module)
    }
}

/// # Safety
/// `module` must be a live module whose context nothing else uses meanwhile.
unsafe fn instrument(module: *mut c_void) -> Result<(), Box<dyn Error>> {
    let Ok(optimisations) = env::var(OPTIMISATIONS_VARIABLE) else {
        return Ok(());
    };
    let is_on = |name| env::var_os(name).is_some_and(|value| value == "1");
    let settings = Settings {
        optimisations: optimisations.parse()?,
        sampling: is_on(SAMPLING_VARIABLE),
    };
    let bitcode = env::var_os(BITCODE_VARIABLE).map(fs::read).transpose()?;
    let unit = rust::Unit {
        unoptimised: is_on(UNOPTIMISED_VARIABLE),
        more_bitcode: bitcode.as_deref(),
    };
    // SAFETY: the module belongs to this process's LLVM, and the caller vouches for the rest.
    Ok(unsafe { unit.instrument(&Llvm::of_this_process()?, module, &settings) }?)
}

fn fail(error: impl Display) -> ! {
    eprintln!("deadheat: error: {error}");
    // SAFETY: other threads are at work in LLVM, so its destructors must not run.
    unsafe { libc::_exit(1) }
}
