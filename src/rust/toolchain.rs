//! The user's rustc.

use std::{
    fmt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::TARGET;
use crate::process;

/// The first minor version that compiles `test_hooks.rs`.
const OLDEST_RUST: u32 = 82;
const OLDEST_LLVM: u32 = 16;

const HOW_TO_INSTALL: &str = "install Rust with rustup, or name a compiler in RUSTC";

#[derive(Clone, Hash, Serialize, Deserialize)]
pub struct Toolchain {
    pub rustc: PathBuf,
    /// All that `rustc -vV` says.
    pub version: String,
    pub llvm_major: u32,
    pub sysroot: PathBuf,
}

impl Toolchain {
    /// The one that `RUSTC` names, else the one on `PATH`.
    pub fn find() -> Result<Self> {
        let named = std::env::var_os("RUSTC").filter(|name| !name.is_empty());
        Self::named(Path::new(&named.unwrap_or_else(|| "rustc".into())))
    }

    pub fn named(name: &Path) -> Result<Self> {
        let rustc = process::find_all(name.as_os_str())
            .next()
            .with_context(|| format!("cannot find {}; {HOW_TO_INSTALL}", name.display()))?;
        let rustc = std::path::absolute(rustc)?;
        let version = answer(&rustc, "-vV")?;
        let field = |name| version.lines().find_map(|line| line.strip_prefix(name));
        let number = |name| field(name)?.split('.').next()?.parse::<u32>().ok();
        let toolchain = Self {
            llvm_major: number("LLVM version: ").unwrap_or(0),
            sysroot: answer(&rustc, "--print=sysroot")?.trim_end().into(),
            version: version.clone(),
            rustc,
        };
        ensure!(
            field("host: ") == Some(TARGET),
            "{toolchain} is not a compiler for {TARGET}; {HOW_TO_INSTALL}"
        );
        ensure!(
            number("release: 1.") >= Some(OLDEST_RUST) && toolchain.llvm_major >= OLDEST_LLVM,
            "{toolchain} is too old: Deadheat needs Rust 1.{OLDEST_RUST} or newer, built on LLVM {OLDEST_LLVM} or newer; run `rustup update`"
        );
        Ok(toolchain)
    }

    /// The compiler itself. rustup's stand-in for it may choose another in another folder.
    pub fn own_rustc(&self) -> PathBuf {
        let own = self.sysroot.join("bin/rustc");
        match process::is_executable(&own) {
            true => own,
            false => self.rustc.clone(),
        }
    }
}

fn answer(rustc: &Path, question: &str) -> Result<String> {
    let mut command = Command::new(rustc);
    let output = (command.arg(question).stdin(Stdio::null()).output())
        .with_context(|| process::cannot_run(&command))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().next().unwrap_or("no message");
        bail!("{} fails ({complaint}); {HOW_TO_INSTALL}", rustc.display());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

impl fmt::Display for Toolchain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.version.split(['(', '\n']).next().unwrap_or_default();
        write!(out, "{} ({})", name.trim(), self.rustc.display())
    }
}
