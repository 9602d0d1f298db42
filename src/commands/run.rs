//! `deadheat run`.

use std::process::ExitCode;

use anyhow::Result;
use clap::{ArgMatches, Command};
use deadheat_options::Source;

use super::flags;
use super::program::{self, Program};
use crate::process::{become_program, end_like};

pub const NAME: &str = "run";

pub fn command() -> Command {
    let command =
        Command::new(NAME).about("Run a C or C++ source file, or a program built with deadheat cc");
    flags::add_to(program::add_to(command))
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let (_, options) = flags::read(matches)?;
    let program = match Program::prepare(matches)? {
        Ok(program) => program,
        Err(status) => return Ok(end_like(status)),
    };
    let mut command = program.command();
    if !options.is_empty() {
        command.env(Source::Deadheat.variable(), options);
    }
    Err(become_program(&mut command))
}
