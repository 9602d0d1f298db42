//! The compiler driver: the user's command line in, one run of the real compiler out.
//!
//! The real compiler plans and runs its own jobs, so its flags, outputs and diagnostics are exact.

mod annotations;
mod clang;
mod gcc;
mod gcc_builtins;
mod gcc_ignorelist;
mod ignorelist;
mod link;
mod request;
mod response_file;
mod settings;
mod tuned;
mod version_script;
pub mod vocabulary;

use std::{
    ffi::OsString,
    path::PathBuf,
    process::{Command, ExitCode, ExitStatus},
};

use anyhow::{Context, Result, ensure};

use self::request::{Product, Request};
pub use self::{
    settings::{FLAG_PREFIX, Instrumentation, Settings},
    tuned::try_tuned_path,
};
use crate::{
    cache::Cache,
    elf, payload, process,
    toolchain::{Compiler, Family},
};

/// What a driver adds to the user's command line.
#[derive(Default)]
struct Additions {
    /// Before the user's words, which can override them.
    defaults: Vec<OsString>,
    /// After the user's words.
    overrides: Vec<OsString>,
    environment: Vec<(&'static str, OsString)>,
}

/// A run of the real compiler, ready to start.
pub struct Job {
    pub command: Command,
    /// A shared library that will name the stub among its needs until we take it off.
    stubbed_library: Option<PathBuf>,
}

impl Job {
    pub fn new(
        compiler: &Compiler,
        words: &[OsString],
        settings: Settings,
        cache: &Cache,
    ) -> Result<Self> {
        let mut request = Request::parse(words, settings)?;
        match compiler.family {
            Family::Gcc => gcc_ignorelist::translate(&mut request.words, cache)?,
            Family::Clang => ignorelist::tidy_for_clang(&mut request.words, cache)?,
        }
        let mut additions = Additions::default();
        if request.has_inputs {
            additions = match compiler.family {
                Family::Gcc => gcc::additions(compiler, &request, cache)?,
                Family::Clang => clang::additions(compiler, &request, cache)?,
            };
            link::prepare(&mut request, &mut additions, cache)?;
        }
        let is_library = request.has_inputs && request.product() == Product::SharedLibrary;
        let stubbed_library = is_library.then(|| request.output().to_owned());

        let mut words = [
            additions.defaults,
            request.words,
            additions.overrides,
            request.trailing_inputs,
        ]
        .concat();
        if request.had_response_file {
            // The words may be too many for a command line.
            let file = process::inherited_file(&response_file::join(&words))?;
            words = vec![joined("@", file)];
        }
        let mut command = compiler.command();
        command.args(words).envs(additions.environment);
        Ok(Self {
            command,
            stubbed_library,
        })
    }

    /// Runs the job and waits for it.
    pub fn run(mut self) -> Result<ExitStatus> {
        let status = process::run(&mut self.command)?;
        if let Some(library) = self
            .stubbed_library
            .filter(|path| status.success() && path.is_file())
        {
            elf::drop_needed_library(&library, payload::STUB_SONAME)
                .with_context(|| format!("cannot finish {}", library.display()))?;
        }
        Ok(status)
    }

    /// Runs the job as the last act of this process.
    pub fn finish(mut self) -> Result<ExitCode> {
        ensure!(
            self.stubbed_library.is_some(),
            process::become_program(&mut self.command)
        );
        self.run().map(process::end_like)
    }
}

pub fn joined(option: &str, value: impl Into<OsString>) -> OsString {
    [option.into(), value.into()].into_iter().collect()
}
