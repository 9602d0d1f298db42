//! Builds and runs a program with a planted race.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use deadheat_options::{Options, Source};

use crate::{process, scratch::Scratch};

/// Where the race is, in every language.
const RACY_LINE: u32 = 4;

/// `build` makes the program `race` in the scratch folder, from the file named `source`.
pub fn build_and_run(build: &mut Command, source: &str, scratch: &Scratch) -> Result<()> {
    let (status, complaint) = outcome(build, scratch)?;
    ensure!(
        status == Some(0),
        "does not build: {}",
        first_error(&complaint)
    );

    let mut program = Command::new(scratch.path().join("race"));
    program
        .env_remove(Source::Deadheat.variable())
        .env_remove(Source::Go.variable())
        .env_remove(Source::Tsan.variable());
    let (status, report) = outcome(&mut program, scratch)?;
    if status != Some(Options::DEFAULT.exitcode) {
        bail!("a planted race was not found: {}", first_error(&report));
    }
    ensure!(
        report.contains(&format!("{source}:{RACY_LINE}")),
        "the report does not name the racing line"
    );
    Ok(())
}

/// The exit status and the standard error of `command`.
pub fn outcome(command: &mut Command, scratch: &Scratch) -> Result<(Option<i32>, String)> {
    scratch.adopt(command.stdin(Stdio::null()));
    let output = command
        .output()
        .with_context(|| process::cannot_run(command))?;
    Ok((
        output.status.code(),
        String::from_utf8_lossy(&output.stderr).into(),
    ))
}

fn first_error(text: &str) -> &str {
    let error = text.lines().find(|line| line.contains("error"));
    error
        .or(text.lines().next())
        .unwrap_or("it ended with no message")
}
