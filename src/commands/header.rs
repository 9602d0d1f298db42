//! `deadheat header`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::Command;

use crate::headers;

pub const NAME: &str = "header";

pub fn command() -> Command {
    Command::new(NAME)
        .about("Print <deadheat/annotations.h>, to keep in a project for its plain builds")
}

pub fn run() -> Result<ExitCode> {
    io::stdout()
        .write_all(headers::ANNOTATIONS.text.as_bytes())
        .context("cannot write the header")?;
    Ok(ExitCode::SUCCESS)
}
