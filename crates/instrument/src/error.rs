//! What can go wrong.

use std::path::PathBuf;

/// Why a module could not be instrumented.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot load {}: {reason}", path.display())]
    Load { path: PathBuf, reason: String },
    #[error("{} is not LLVM 16 or newer: it lacks {symbol}", path.display())]
    MissingSymbol { path: PathBuf, symbol: &'static str },
    #[error("LLVM {major} cannot read the bitcode: {reason}")]
    Bitcode { major: u32, reason: String },
    #[error("cannot check code for {0}: only 64-bit x86 Linux is supported")]
    Target(String),
    #[error("cannot check {function}: it has {what}")]
    Unsupported { function: String, what: String },
    #[error("the instrumentation failed, which is a fault in Deadheat: {0}")]
    Internal(String),
}
