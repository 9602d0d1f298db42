//! Runs the instrumentation inside rustc, as a preloaded library.
//!
//! rustc hands each module to LLVM's code generator by one call into libLLVM, after all
//! optimisation, link-time optimisation included. This library defines that function. So rustc's own
//! parallelism, incremental cache and code generation flags all apply to checked code.

mod hook;

/// Holds the text of `--deadheat-optimisations`. Without it, the library changes nothing.
pub const OPTIMISATIONS_VARIABLE: &str = "DEADHEAT_RUSTC_OPTIMISATIONS";

/// Is `1` for `--deadheat-sampling`.
pub const SAMPLING_VARIABLE: &str = "DEADHEAT_RUSTC_SAMPLING";

/// Is `1` at `opt-level=0`.
pub const UNOPTIMISED_VARIABLE: &str = "DEADHEAT_RUSTC_UNOPTIMISED";

/// The path of a file of bitcode to compile as a part of the module.
pub const BITCODE_VARIABLE: &str = "DEADHEAT_RUSTC_BITCODE";
