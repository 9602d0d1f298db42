//! The compilers, and the Deadheat under test.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::cache::digest_of_files;
use super::measure::CommandLine;
use super::variant::{Compiler, Detector, Language, Variant};
use crate::packages::install_missing;

const DRIVER: &str = "src";
const INSTRUMENTER: [&str; 3] = [DRIVER, "crates/instrument/src", "crates/layout/src"];

pub struct Deadheat {
    pub program: PathBuf,
    /// A digest of the program, which carries the runtime.
    whole: u64,
    /// A digest of what shapes an object on the portable path, and on the tuned one.
    driver: u64,
    instrumenter: u64,
}

impl Deadheat {
    pub fn from_checkout() -> Result<Self> {
        let status = Command::new(env!("CARGO"))
            .args([
                "build",
                "--release",
                "--package",
                "deadheat",
                "--target-dir",
                "target",
            ])
            .status()
            .context("cannot run cargo")?;
        ensure!(status.success(), "cannot build deadheat");
        let built = Self::at(Path::new("target/release/deadheat"))?;
        Ok(Self {
            driver: digest_of_files([DRIVER])?,
            instrumenter: digest_of_files(INSTRUMENTER)?,
            ..built
        })
    }

    pub fn at(program: &Path) -> Result<Self> {
        ensure!(
            program.is_file(),
            "there is no program at {}",
            program.display()
        );
        let whole = digest_of_files([program])?;
        Ok(Self {
            program: program.to_owned(),
            whole,
            driver: whole,
            instrumenter: whole,
        })
    }
}

/// All that builds one variant.
pub struct Toolchain<'a> {
    pub variant: Variant,
    pub compiler_version: String,
    deadheat: Option<&'a Deadheat>,
}

impl<'a> Toolchain<'a> {
    pub fn new(variant: Variant, deadheat: impl FnOnce() -> Result<&'a Deadheat>) -> Result<Self> {
        let compiler_version = installed_version(variant.compiler())?;
        if variant == Variant::Tsan {
            install_clang_runtime()?;
        }
        let checks = variant.detector() == Some(Detector::Deadheat);
        Ok(Self {
            variant,
            compiler_version,
            deadheat: checks.then(deadheat).transpose()?,
        })
    }

    /// The start of a command that compiles or links.
    pub fn driver(&self, language: Language) -> CommandLine {
        let compiler = self.variant.compiler();
        let driver = match self.deadheat {
            None => CommandLine::default().with([compiler.program(language)]),
            Some(deadheat) => CommandLine {
                environment: vec![("DEADHEAT_CC", compiler.program(Language::C).to_owned())],
                words: vec![deadheat.program.display().to_string()],
            }
            .with([if language == Language::C { "cc" } else { "c++" }]),
        };
        driver
            .with(self.variant.flag())
            .with(["-O2", "-g", "-pthread"])
    }

    /// Changes when objects must be compiled again.
    pub fn instrumenter_digest(&self) -> u64 {
        match self.deadheat {
            None => 0,
            Some(deadheat) if self.variant.is_tuned() => deadheat.instrumenter,
            Some(deadheat) => deadheat.driver,
        }
    }

    /// Changes when programs must be linked again.
    pub fn runtime_digest(&self) -> u64 {
        self.deadheat.map_or(0, |deadheat| deadheat.whole)
    }
}

fn installed_version(compiler: Compiler) -> Result<String> {
    let package = match compiler {
        Compiler::Clang => "clang-22",
        Compiler::Gcc => "g++",
    };
    let version = || first_line(compiler.program(Language::Cxx), "--version");
    version().or_else(|_| install(package).and_then(|()| version()))
}

fn install_clang_runtime() -> Result<()> {
    let folder = first_line(Compiler::Clang.program(Language::C), "--print-resource-dir")?;
    if Path::new(&folder)
        .join("include/sanitizer/tsan_interface.h")
        .exists()
    {
        return Ok(());
    }
    install("libclang-rt-22-dev")
}

fn install(package: &str) -> Result<()> {
    install_missing(&[package])
        .with_context(|| format!("{package} is missing: install it, or choose with --variant"))
}

fn first_line(program: &str, argument: &str) -> Result<String> {
    let output = Command::new(program).arg(argument).output()?;
    ensure!(output.status.success(), "`{program} {argument}` failed");
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .next()
        .unwrap_or_default()
        .to_owned())
}
