//! `deadheat run`.

use std::{os::unix::process::ExitStatusExt, process::ExitCode};

use anyhow::{Result, ensure};
use clap::{ArgMatches, Command};
use deadheat_options::Source;

use super::flags;
use super::program::{self, Program};
use crate::{
    hosting,
    process::{become_program, end_like},
};

pub const NAME: &str = "run";

pub fn command() -> Command {
    let command = Command::new(NAME)
        .about("Run a C or C++ source file, a checked program, or one that loads checked code");
    flags::add_to(program::add_to(command))
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let (options, text) = flags::read(matches)?;
    let program = match Program::prepare(matches)? {
        Ok(program) => program,
        Err(status) => return Ok(end_like(status)),
    };
    let mut command = program.command();
    if !text.is_empty() {
        command.env(Source::Deadheat.variable(), text);
    }
    ensure!(program.is_host, become_program(&mut command));

    let run = hosting::watch(&mut command)?;
    let was_killed = run.status.signal().is_some();
    ensure!(
        run.loaded_checked_code,
        "{} has no instrumentation and loaded none, so nothing was checked (it ended with {}); \
         build it, or the library that it loads, with `deadheat cc` or `deadheat c++`",
        program.file.display(),
        run.status
    );
    Ok(match run.found && !was_killed && options.exitcode != 0 {
        true => ExitCode::from(options.exitcode as u8),
        false => end_like(run.status),
    })
}
