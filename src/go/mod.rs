//! Go: its own `-race` build, with our runtime in the place of ThreadSanitizer.

mod edits;
pub mod tool;
mod toolchain;
mod versions;

use std::{
    ffi::OsString,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::Result;

pub use self::toolchain::{Toolchain, VARIABLE, own_path, quote};
use crate::scratch::Scratch;

pub fn is_source(file: &Path) -> bool {
    file.extension().is_some_and(|ending| ending == "go")
}

/// The command that builds `program` from one file.
pub fn build_command(
    toolchain: &Toolchain,
    source: &Path,
    flags: &[String],
    program: &Path,
    scratch: &Scratch,
) -> Result<Command> {
    let mut command = toolchain.command("build", &[])?;
    command
        .args(flags)
        .args([OsString::from("-o"), program.into(), source.into()]);
    scratch.adopt(command.stdin(Stdio::null()));
    Ok(command)
}
