//! `deadheat run`.

use std::{os::unix::process::ExitStatusExt, path, process::ExitCode};

use anyhow::{Result, ensure};
use clap::{ArgMatches, Command};
use deadheat_options::{Options, Source};

use super::flags;
use super::program::{self, Program};
use super::view::{self, Companion};
use crate::{
    hosting,
    process::{become_program, end_like},
};

pub const NAME: &str = "run";

pub fn command() -> Command {
    let command = Command::new(NAME)
        .about("Run a source file or a program, which is translated if it was not rebuilt");
    flags::add_to(view::add_to_run(program::add_to(command)))
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let (options, mut text) = flags::read(matches)?;
    let program = match Program::prepare(matches)? {
        Ok(program) => program,
        Err(status) => return Ok(end_like(status)),
    };
    if program.is_host {
        text += &absolute_paths(&options)?;
    }
    let viewer = Companion::start(matches, &options, &program.file)?;
    if let Some(viewer) = &viewer {
        text += &flags::pair("findings", viewer.folder())?;
    }
    let mut command = program.command();
    if !text.is_empty() {
        command.env(Source::Deadheat.variable(), text);
    }
    let must_wait = program.is_host || viewer.is_some();
    ensure!(must_wait, become_program(&mut command));

    let run = hosting::watch(&mut command)?;
    let was_killed = run.status.signal().is_some();
    program.require_checks(run.loaded_checked_code, run.status)?;
    if let Some(viewer) = viewer {
        viewer.linger(run.status)?;
    }
    Ok(match run.found && !was_killed && options.exitcode != 0 {
        true => ExitCode::from(options.exitcode as u8),
        false => end_like(run.status),
    })
}

/// Every process under a host reads the options, in whatever folder it starts.
fn absolute_paths(options: &Options) -> Result<String> {
    let log_path =
        (options.log_path.as_ref()).filter(|path| !matches!(&path[..], "stdout" | "stderr"));
    // A file that is not here is looked for beside the executable.
    let is_here = |path: &&String| path::Path::new(path).exists();
    let paths = [
        ("findings", options.findings.as_ref()),
        ("log_path", log_path),
        (
            "suppressions",
            options.suppressions.as_ref().filter(is_here),
        ),
        ("ignore", options.ignore.as_ref().filter(is_here)),
    ];
    let mut text = String::new();
    for (name, path) in paths {
        if let Some(path) = path
            .map(path::absolute)
            .transpose()?
            .as_ref()
            .and_then(|it| it.to_str())
        {
            text += &flags::pair(name, path)?;
        }
    }
    Ok(text)
}
