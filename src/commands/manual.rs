//! Shell completions and man pages, made from the same definitions as `--help`.

use std::{
    fs,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

pub const COMPLETIONS: &str = "completions";
pub const PAGES: &str = "man-pages";

pub fn completions_command() -> Command {
    Command::new(COMPLETIONS)
        .about("Print the script that completes these commands in a shell")
        .arg(
            Arg::new("SHELL")
                .required(true)
                .value_parser(value_parser!(Shell)),
        )
}

/// For those who build packages.
pub fn pages_command() -> Command {
    Command::new(PAGES)
        .hide(true)
        .about("Write the man pages into a folder")
        .arg(
            Arg::new("DIR")
                .required(true)
                .value_parser(value_parser!(PathBuf)),
        )
}

pub fn completions(mut command: Command, matches: &ArgMatches) -> Result<ExitCode> {
    let shell: &Shell = matches.get_one("SHELL").context("no shell")?;
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut command, "deadheat", &mut script);
    (io::stdout().write_all(&script)).context("cannot write the script")?;
    Ok(ExitCode::SUCCESS)
}

pub fn pages(command: Command, matches: &ArgMatches) -> Result<ExitCode> {
    let folder: &PathBuf = matches.get_one("DIR").context("no folder")?;
    fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(command, folder))
        .with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
