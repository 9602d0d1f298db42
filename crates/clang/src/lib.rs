//! Runs the instrumentation inside clang, as a preloaded library.
//!
//! Starting clang costs most of what compiling a small file does, so a trip through a bitcode file
//! and a second clang would double such builds. A pass plugin cannot be written without the C++
//! headers of one LLVM version. Instead this library defines the function that clang calls in
//! libLLVM for `-fsanitize=thread`, and so gets each module at the end of its optimisation.
//!
//! Where that call does not reach us, clang's own pass runs, and the code is still checked.

mod hook;
mod llvm;

/// Holds the text of `--deadheat-optimisations`.
pub const OPTIMISATIONS_VARIABLE: &str = "DEADHEAT_CLANG_OPTIMISATIONS";

/// Is `1` for `--deadheat-sampling`.
pub const SAMPLING_VARIABLE: &str = "DEADHEAT_CLANG_SAMPLING";
