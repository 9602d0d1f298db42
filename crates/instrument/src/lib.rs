//! LLVM bitcode in, checked bitcode out.
//!
//! `ir` wraps the LLVM-C API, `analysis` decides what to check and never changes the code, `emit`
//! changes the code and decides nothing about it, and `pass` runs them in order.

#![allow(
    clippy::mutable_key_type,
    reason = "a handle hashes by its address alone"
)]

mod analysis;
mod emit;
mod error;
mod ir;
mod pass;
pub mod rust;
mod settings;

pub use error::Error;
pub use ir::Llvm;
pub use settings::{Optimisations, Settings, UnknownOptimisation};

/// The clang flags that make the bitcode which [`instrument`] expects.
///
/// They mark each function `sanitize_thread`, which keeps the optimiser from inventing accesses,
/// and switch off all of clang's own instrumentation.
pub const FRONT_END_FLAGS: &[&str] = &[
    "-fsanitize=thread",
    "-fno-sanitize-thread-memory-access",
    "-fno-sanitize-thread-func-entry-exit",
    "-fno-sanitize-thread-atomics",
];

/// More flags for clang `major`, which keep accesses of different lines from becoming one with no line.
pub fn flags_that_keep_lines(major: u32) -> Vec<&'static str> {
    let mut options = vec!["-sink-common-insts=false", "-hoist-common-insts=false"];
    if major >= 22 {
        // Stores that end both arms of a branch are merged whatever we say. One true line is better than none.
        options.push("-pick-merged-source-locations");
        // At -O3 it moves a function's loads into its callers.
        options.push("-opt-disable=argpromotion");
    }
    options
        .into_iter()
        .flat_map(|option| ["-mllvm", option])
        .collect()
}

/// Adds checks to a module of optimised x86-64 bitcode. A module that has them is left as it is.
pub fn instrument(llvm: &Llvm, bitcode: &[u8], settings: &Settings) -> Result<Vec<u8>, Error> {
    let mut module = ir::Module::parse(llvm, bitcode)?;
    pass::run(&mut module, settings)?;
    Ok(module.into_bitcode())
}

/// Does what [`instrument`] does, to a module that a running compiler holds.
///
/// After an error the module may be half changed, and must not be compiled.
///
/// # Safety
/// `module` must be a live `LLVMModuleRef` of the library that `llvm` loaded. Nothing else may use
/// its context during the call, and the caller must drop all analyses of it afterwards.
#[allow(unsafe_code)]
pub unsafe fn instrument_in_place(
    llvm: &Llvm,
    module: *mut std::ffi::c_void,
    settings: &Settings,
) -> Result<(), Error> {
    // SAFETY: the caller promises what `borrow` asks.
    let mut module = unsafe { ir::Module::borrow(llvm, module) };
    pass::run(&mut module, settings)
}
