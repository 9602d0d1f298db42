//! A program of one source file, with no cargo.

use std::{
    ffi::OsString,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::Result;

use super::{Toolchain, arguments::Arguments, compiler, session::Session};
use crate::{cache::Cache, compile::FLAG_PREFIX, scratch::Scratch};

pub fn is_source(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "rs")
}

/// A compiler whose standard library is checked.
pub struct SingleFile {
    session: Session,
    line: Arguments,
}

impl SingleFile {
    /// `flags` are for rustc, or our own. The first time, this takes a while.
    pub fn new(toolchain: Toolchain, flags: Vec<String>, cache: &Cache) -> Result<Self> {
        let (ours, flags): (_, Vec<_>) =
            (flags.into_iter()).partition(|flag| flag.starts_with(FLAG_PREFIX));
        Ok(Self {
            session: Session::new(toolchain, ours, cache)?,
            line: Arguments(flags.into_iter().map(OsString::from).collect()),
        })
    }

    /// The run of rustc that builds `program`.
    pub fn command(self, source: &Path, program: &Path, scratch: &Scratch) -> Result<Command> {
        let Self { session, mut line } = self;
        if line.values("--edition").next().is_none() {
            line.add(["--edition=2021"]);
        }
        if line.values("--crate-name").next().is_none() {
            // rustc refuses to name a crate after a file with a dot or a space in its name.
            let stem = source.file_stem().unwrap_or_default().to_string_lossy();
            let name = stem.replace(|letter: char| !letter.is_alphanumeric(), "_");
            line.add(["--crate-name", &name]);
        }
        if line.codegen("debuginfo").is_none() && !line.has("-g") {
            line.add(["-g"]);
        }
        line.add([source, "-o".as_ref(), program]);
        let session = session.publish(scratch.path().join("deadheat.d"))?;
        let mut command = Command::new(&session.toolchain.rustc);
        compiler::add_checks(&mut command, &session, line)?;
        scratch.adopt(command.stdin(Stdio::null()));
        Ok(command)
    }
}
