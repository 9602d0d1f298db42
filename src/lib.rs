//! The `deadheat` command: a file per subcommand in `commands`, over the compiler driver.

mod alias;
mod cache;
mod commands;
mod compile;
mod elf;
mod go;
mod headers;
mod hosting;
mod merge;
mod packages;
mod payload;
mod process;
mod rust;
mod scratch;
mod toolchain;

use std::{env, ffi::OsString, process::ExitCode};

/// The status of our own errors, as of a usage error. It is never that of a finding.
const ERROR_STATUS: u8 = 2;

/// Runs the command line, as if it began with `subcommand` when there is one.
pub fn main(subcommand: Option<&str>) -> ExitCode {
    alias::ensure();
    let words = subcommand.map(OsString::from).into_iter();
    let words: Vec<_> = words.chain(env::args_os().skip(1)).collect();
    let outcome = rust::stand_in().unwrap_or_else(|| commands::dispatch(&words));
    outcome.unwrap_or_else(|error| {
        process::say(&format!("error: {error:#}"));
        ExitCode::from(ERROR_STATUS)
    })
}
