//! The subcommands.

mod cargo;
mod cc;
mod doctor;
mod flags;
mod go;
mod header;
mod hunt;
mod manual;
mod program;
mod report;
mod run;
mod stored;
mod view;

use std::{ffi::OsString, process::ExitCode};

use anyhow::Result;
use clap::Command;

use crate::toolchain::Language;

fn command() -> Command {
    Command::new("deadheat")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .no_binary_name(true)
        .bin_name("deadheat")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            run::command(),
            hunt::command(),
            report::command(),
            view::command(),
            cc::command("cc", "C"),
            cc::command("c++", "C++"),
            cc::command("fc", "Fortran"),
            cargo::command(),
            header::command(),
            go::command(),
            doctor::command(),
            manual::completions_command(),
            manual::pages_command(),
        ])
}

/// Runs the subcommand that `words` start with.
pub fn dispatch(words: &[OsString]) -> Result<ExitCode> {
    // Every word after a compiler's name is the compiler's, `--help` and `--` too.
    match words.split_first() {
        Some((name, rest)) if name == "cc" => return cc::run(Language::C, rest),
        Some((name, rest)) if name == "c++" => return cc::run(Language::Cxx, rest),
        Some((name, rest)) if name == "fc" => return cc::run(Language::Fortran, rest),
        Some((name, rest)) if name == cargo::NAME => return cargo::run(rest),
        Some((name, rest)) if name == go::NAME => return go::run(rest),
        _ => {}
    }
    let matches = command().get_matches_from(words);
    match matches.subcommand() {
        Some((run::NAME, matches)) => run::run(matches),
        Some((header::NAME, _)) => header::run(),
        Some((hunt::NAME, matches)) => hunt::run(matches),
        Some((report::NAME, matches)) => report::run(matches),
        Some((view::NAME, matches)) => view::run(matches),
        Some((manual::COMPLETIONS, matches)) => manual::completions(command(), matches),
        Some((manual::PAGES, matches)) => manual::pages(command(), matches),
        Some((doctor::NAME, _)) => doctor::run(),
        other => unreachable!("clap accepted the subcommand {other:?}"),
    }
}
