//! The stand-in for `llvm::ModuleThreadSanitizerPass::run(Module &, ModuleAnalysisManager &)`.

#![allow(unsafe_code)]

use std::{env, error::Error, ffi::CStr, fmt::Display, panic};

use deadheat_instrument::{Llvm, Settings, instrument_in_place};

use crate::{
    OPTIMISATIONS_VARIABLE, SAMPLING_VARIABLE,
    llvm::{self, Ref},
};

const PASS: &CStr =
    c"_ZN4llvm25ModuleThreadSanitizerPass3runERNS_6ModuleERNS_15AnalysisManagerIS1_JEEE";

/// By the Itanium ABI the result's address comes first and is returned, and `this` follows.
type Pass = unsafe extern "C" fn(result: Ref, this: Ref, module: Ref, analyses: Ref) -> Ref;

#[unsafe(export_name = "_ZN4llvm25ModuleThreadSanitizerPass3runERNS_6ModuleERNS_15AnalysisManagerIS1_JEEE")]
unsafe extern "C" fn run(result: Ref, this: Ref, module: Ref, analyses: Ref) -> Ref {
    panic::set_hook(Box::new(|panic| {
        fail(format_args!(
            "the instrumentation failed, which is a fault in Deadheat: {panic}"
        ));
    }));
    // SAFETY: the real pass gets clang's own arguments. It adds the module's constructor and
    // answers that no analysis is preserved, which covers our changes too. An `LLVMModuleRef` is
    // the address of a `Module`, and the pass manager lends us this one.
    unsafe {
        let real: Pass = llvm::find(PASS).unwrap_or_else(|error| fail(error));
        real(result, this, module, analyses);
        instrument(module).unwrap_or_else(|error| fail(error));
    }
    result
}

/// # Safety
/// `module` must be a live module that nothing else uses meanwhile.
unsafe fn instrument(module: Ref) -> Result<(), Box<dyn Error>> {
    let settings = Settings {
        optimisations: match env::var(OPTIMISATIONS_VARIABLE) {
            Ok(list) => list.parse()?,
            Err(_) => Default::default(),
        },
        sampling: env::var(SAMPLING_VARIABLE).is_ok_and(|value| value == "1"),
    };
    let llvm = Llvm::load(&llvm::library_path()?)?;
    // SAFETY: the module belongs to that library, and the caller vouches for the rest.
    unsafe {
        instrument_in_place(&llvm, module, &settings)?;
        Ok(llvm::mark_instrumented(module)?)
    }
}

fn fail(error: impl Display) -> ! {
    eprintln!("deadheat: error: {error}");
    llvm::abandon()
}
