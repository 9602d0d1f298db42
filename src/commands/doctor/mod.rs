//! `deadheat doctor`: builds and runs a racy program in each way, and says what is missing.

mod go;
mod rust;
mod trial;

use std::{
    fs,
    io::{self, Write},
    process::ExitCode,
};

use anyhow::Result;

use self::trial::{build_and_run, outcome};
use crate::{
    alias,
    cache::Cache,
    compile::{self, Instrumentation, Job, Settings},
    packages::{self, Need},
    scratch::Scratch,
    toolchain::{self, Compiler, Language},
};

pub const NAME: &str = "doctor";

/// Valid as C and as C++. The race is on line 4.
const RACY_PROGRAM: &str = "\
#include <pthread.h>
#include <stddef.h>
int shared;
void *store(void *result) { shared++; return result; }
int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, store, NULL);
  store(NULL);
  return pthread_join(thread, NULL);
}
";
const RACY_FORTRAN: &str = "\
program race
  integer :: shared = 0
  !$omp parallel num_threads(2)
  shared = shared + 1
  !$omp end parallel
end program
";

pub fn command() -> clap::Command {
    clap::Command::new(NAME).about("Try what works on this machine, and say how to get the rest")
}

/// Fails if `deadheat cc` or `deadheat c++` would not work as things stand.
pub fn run() -> Result<ExitCode> {
    let out = &mut io::stdout();
    let cache = Cache::open()?;
    writeln!(out, "deadheat {}", env!("CARGO_PKG_VERSION"))?;
    writeln!(
        out,
        "The runtime is unpacked in {}\n",
        cache.folder().display()
    )?;

    let chosen = toolchain::choose(Language::C, &cache);
    let mut needs = Vec::new();
    let mut healthy = chosen.is_ok();
    match &chosen {
        Ok(compiler) => {
            writeln!(out, "In use: {compiler}")?;
            healthy = examine(compiler, &cache, &mut needs, out)?;
        }
        Err(error) => writeln!(out, "No compiler is in use: {error:#}")?,
    }
    let mut compilers: Vec<_> = chosen.into_iter().collect();
    for other in toolchain::installed(&cache) {
        let kind = |compiler: &Compiler| (compiler.family, compiler.major_version);
        if !compilers.iter().any(|seen| kind(seen) == kind(&other)) {
            let variable = toolchain::COMPILER_VARIABLE;
            writeln!(out, "With {variable}: {other}")?;
            examine(&other, &cache, &mut needs, out)?;
            compilers.push(other);
        }
    }
    examine_fortran(&cache, &mut needs, out)?;
    rust::examine(&cache, out)?;
    go::examine(out)?;

    if compilers
        .iter()
        .all(|compiler| compile::try_tuned_path(compiler, &cache).is_err())
    {
        needs.push(Need::Clang);
    }
    needs.sort();
    needs.dedup();
    for need in needs {
        writeln!(
            out,
            "\nFor {}:\n  {}",
            need.purpose(),
            packages::install_command(need)
        )?;
    }
    if let Some(link) = alias::path().filter(|link| !link.exists()) {
        let (name, target, link) = (alias::NAME, alias::TARGET, link.display());
        writeln!(
            out,
            "\nFor the name {name} ({target} is the same):\n  sudo ln -s {target} {link}"
        )?;
    }
    Ok(if healthy {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// Prints a line for each language, and returns whether both work.
fn examine(
    compiler: &Compiler,
    cache: &Cache,
    needs: &mut Vec<Need>,
    out: &mut impl Write,
) -> Result<bool> {
    let mut settings = Settings::from_environment()?;
    let tuned = compile::try_tuned_path(compiler, cache);
    let path = match (settings.path, &tuned) {
        (Some(Instrumentation::Portable), _) => "portable path, on request".into(),
        (_, Err(reason)) => format!("portable path, as {reason:#}"),
        (_, Ok(())) => "tuned path".to_owned(),
    };
    if tuned.is_err() {
        settings.path = Some(Instrumentation::Portable);
    }
    let mut healthy = true;
    for (language, name, need) in [
        (Language::C, "C", Need::C),
        (Language::Cxx, "C++", Need::Cxx),
    ] {
        let outcome = compiler
            .sibling(language, cache)
            .and_then(|compiler| find_a_race(&compiler, settings.clone(), cache));
        match outcome {
            Ok(()) => writeln!(
                out,
                "  ok      {name:<4} found a planted race by the {path}"
            )?,
            Err(error) => {
                writeln!(out, "  FAILED  {name:<4} {error:#}")?;
                healthy = false;
                // Blame a missing package only if the compiler fails without us too.
                if !builds_alone(compiler, language, cache) {
                    needs.push(need);
                }
            }
        }
    }
    Ok(healthy)
}

/// Few users have Fortran, so its absence is no failure.
fn examine_fortran(cache: &Cache, needs: &mut Vec<Need>, out: &mut impl Write) -> Result<()> {
    let Ok(compiler) = toolchain::choose(Language::Fortran, cache) else {
        needs.push(Need::Fortran);
        return Ok(());
    };
    writeln!(out, "For Fortran: {compiler}")?;
    match find_a_race(&compiler, Settings::from_environment()?, cache) {
        Ok(()) => writeln!(out, "  ok      found a planted race in OpenMP")?,
        Err(error) => writeln!(out, "  FAILED  {error:#}")?,
    }
    Ok(())
}

fn write_source(scratch: &Scratch, language: Language) -> Result<&'static str> {
    let (name, text) = match language {
        Language::C => ("race.c", [RACY_PROGRAM, ""]),
        Language::Cxx => (
            "race.cc",
            [
                RACY_PROGRAM,
                "#include <string>\nstd::string text(99, 'x');\n",
            ],
        ),
        Language::Fortran => ("race.f90", [RACY_FORTRAN, ""]),
    };
    fs::write(scratch.path().join(name), text.concat())?;
    Ok(name)
}

fn find_a_race(compiler: &Compiler, settings: Settings, cache: &Cache) -> Result<()> {
    let scratch = Scratch::new()?;
    let source = write_source(&scratch, compiler.language)?;
    let words = [
        scratch.path().join(source).into(),
        if compiler.language == Language::Fortran {
            "-fopenmp"
        } else {
            "-pthread"
        }
        .into(),
        "-o".into(),
        scratch.path().join("race").into(),
    ];
    let mut job = Job::new(compiler, &words, settings, cache)?;
    build_and_run(&mut job.command, source, &scratch)
}

fn builds_alone(compiler: &Compiler, language: Language, cache: &Cache) -> bool {
    let attempt = || -> Result<Option<i32>> {
        let scratch = Scratch::new()?;
        let source = scratch.path().join(write_source(&scratch, language)?);
        let mut command = compiler.sibling(language, cache)?.command();
        command
            .arg(source)
            .args(["-pthread", "-o"])
            .arg(scratch.path().join("race"));
        Ok(outcome(&mut command, &scratch)?.0)
    };
    matches!(attempt(), Ok(Some(0)))
}
