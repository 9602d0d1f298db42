//! The stand-ins for the linker, and for the C and C++ compilers of build scripts.

use std::{
    env,
    ffi::OsString,
    path::Path,
    process::{Command, ExitCode},
};

use anyhow::{Context, Result};

use super::{TARGET, hook, session::Session};
use crate::{
    cache::Cache,
    compile::{Job, Settings},
    process,
    toolchain::{self, COMPILER_VARIABLE, Language},
};

/// The linker that rustc would have run.
pub const LINKER_VARIABLE: &str = "DEADHEAT_RUST_LINKER";

/// What may stand before the compiler in `CC`. They could not see our checks in their keys.
const COMPILER_CACHES: [&str; 5] = ["buildcache", "cachepot", "ccache", "distcc", "sccache"];

pub fn link(words: &[OsString]) -> Result<ExitCode> {
    let name = env::var_os(LINKER_VARIABLE).unwrap_or_else(|| "cc".into());
    let cache = Cache::open()?;
    let driver = toolchain::named(&name, &cache).with_context(|| {
        let name = name.display();
        format!("cannot link with {name}; the linker must be a C compiler, such as cc or clang")
    })?;
    // `DEADHEAT_PATH` is about compiling C, and the linker may be another compiler.
    let mut job = Job::new(&driver, words, Settings::default(), &cache)?;
    hook::unload(&mut job.command);
    job.finish()
}

/// The variables that the `cc` crate reads first, in that order.
pub fn compiler_variables(language: Language) -> [String; 2] {
    let name = general_variable(language);
    [TARGET.into(), TARGET.replace('-', "_")].map(|target| format!("{name}_{target}"))
}

fn general_variable(language: Language) -> &'static str {
    match language {
        Language::C => "CC",
        Language::Cxx => "CXX",
        Language::Fortran => "FC",
    }
}

/// Adds checks, unless the code is for a build script or a procedural macro.
pub fn compile(session: &Session, language: Language, words: &[OsString]) -> Result<ExitCode> {
    let mut wanted = users_compiler(session, language).into_iter();
    let (name, words) = (wanted.next(), [wanted.collect(), words.to_vec()].concat());
    let is_for_target = env::var_os("OUT_DIR")
        .is_some_and(|folder| Path::new(&folder).starts_with(session.output.join(TARGET)));
    if !is_for_target {
        let default = if language == Language::C { "cc" } else { "c++" };
        let mut command = Command::new(name.unwrap_or_else(|| default.into()));
        return Err(process::become_program(command.args(words)));
    }
    let cache = Cache::open()?;
    let compiler = match name.filter(|_| env::var_os(COMPILER_VARIABLE).is_none()) {
        Some(name) => toolchain::named(&name, &cache)
            .and_then(|compiler| compiler.sibling(language, &cache))
            .with_context(|| format!("cannot use {}", name.display()))?,
        None => toolchain::choose(language, &cache)?,
    };
    Job::new(&compiler, &words, session.settings()?, &cache)?.finish()
}

/// The compiler, and its first arguments, that the `cc` crate would have taken from the environment.
fn users_compiler(session: &Session, language: Language) -> Vec<OsString> {
    let general = general_variable(language);
    let text = (session.displaced_compilers[language as usize].clone())
        .or_else(|| env::var(format!("HOST_{general}")).ok())
        .or_else(|| env::var(general).ok())
        .unwrap_or_default();
    if Path::new(&text).is_file() {
        return vec![text.into()];
    }
    let is_named =
        |word: &&str, names: &[&str]| names.iter().any(|it| Path::new(word).ends_with(it));
    let mut words = (text.split_whitespace())
        .skip_while(|word| is_named(word, &COMPILER_CACHES))
        .peekable();
    let ours = ["deadheat", "deadheat-cc", "deadheat-c++", "deadheat-cxx"];
    match words.peek().is_some_and(|word| is_named(word, &ours)) {
        true => Vec::new(),
        false => words.map(OsString::from).collect(),
    }
}
