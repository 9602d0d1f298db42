//! `deadheat cc`, `deadheat c++` and `deadheat fc`.

use std::{ffi::OsString, process::ExitCode};

use anyhow::Result;
use clap::Command;

use crate::{
    cache::Cache,
    compile::{Job, Settings},
    toolchain::{self, Language},
};

const OUR_FLAGS: &str = "\
Every argument goes to the real compiler, except:
  --deadheat-portable             Use the compiler's own instrumentation, even with clang
  --deadheat-sampling             Build code that the `sampling` option can thin out
  --deadheat-optimisations=LIST   Which checks to save: all (the default), none, or a list

Environment:
  DEADHEAT_CC     The real compiler. The default is the newest clang on PATH, else GCC
  DEADHEAT_PATH   auto (the default), tuned or portable";

/// Serves the help alone.
pub fn command(name: &'static str, language: &str) -> Command {
    Command::new(name)
        .about(format!(
            "Compile and link {language} with race checks; also as deadheat-{name}"
        ))
        .override_usage(format!("deadheat {name} [COMPILER ARGUMENTS]..."))
        .disable_help_flag(true)
        .after_help(OUR_FLAGS)
}

pub fn run(language: Language, words: &[OsString]) -> Result<ExitCode> {
    toolchain::refuse_if_probed()?;
    let settings = Settings::from_environment()?;
    let cache = Cache::open()?;
    let compiler = toolchain::choose(language, &cache)?;
    Job::new(&compiler, words, settings, &cache)?.finish()
}
