//! Which real compiler to use, and what it can do.

mod probe;
mod search;

use std::{fmt, hash::Hash, path::PathBuf, process::Command};

use anyhow::Result;

pub use probe::refuse_if_probed;
pub use search::{COMPILER_VARIABLE, choose, installed, named};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Cxx,
    Fortran,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Gcc,
    Clang,
}

/// A real compiler that has answered a probe.
#[derive(Clone, Debug)]
pub struct Compiler {
    pub path: PathBuf,
    pub language: Language,
    pub family: Family,
    pub major_version: u32,
}

impl Compiler {
    /// The compiler with nothing of ours.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        if self.family == Family::Clang {
            command.arg(match self.language {
                Language::C | Language::Fortran => "--driver-mode=gcc",
                Language::Cxx => "--driver-mode=g++",
            });
        }
        command
    }

    /// Changes when the compiler is replaced.
    pub fn identity(&self) -> Result<impl Hash> {
        probe::identity(&self.path)
    }
}

impl fmt::Display for Compiler {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = match self.family {
            Family::Gcc => "GCC",
            Family::Clang => "clang",
        };
        let (version, path) = (self.major_version, self.path.display());
        write!(out, "{family} {version} ({path})")
    }
}
