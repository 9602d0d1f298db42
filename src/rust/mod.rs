//! The Rust driver.
//!
//! Cargo is given stand-ins for rustc, rustdoc and the C compilers, which are links to this program.
//! They run the real tools: rustc with the instrumentation preloaded (see `crates/rustc`), and against
//! a checked copy of the standard library.

mod arguments;
pub mod cargo;
mod compiler;
mod hook;
mod native;
mod rlib;
mod session;
mod single_file;
mod sysroot;
mod toolchain;

// Here for the linters. It is compiled by the user's rustc.
#[cfg(test)]
mod test_hooks;

use std::{env, ffi::OsString, path::Path, process::ExitCode};

use anyhow::Result;

use self::session::{Session, Tool};
pub use self::{
    single_file::{SingleFile, is_source},
    toolchain::Toolchain,
};

/// The one target that can be checked.
const TARGET: &str = "x86_64-unknown-linux-gnu";

/// Does a tool's work, if this program was started through one of a session's links.
pub fn stand_in() -> Option<Result<ExitCode>> {
    let mut words = env::args_os();
    let link = words.next()?;
    let (session, tool) = Session::of_link(Path::new(&link))?;
    let words: Vec<OsString> = words.collect();
    Some(session.and_then(|session| match tool {
        Tool::Rustc => compiler::rustc(&session, &words),
        Tool::Rustdoc => compiler::rustdoc(&session, &words),
        Tool::Linker | Tool::PlainLinker => native::link(&words),
        Tool::Compiler(language) => native::compile(&session, language, &words),
    }))
}
