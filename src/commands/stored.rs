//! The arguments that say where stored findings are, and what to judge them by.

use std::{env, path::PathBuf};

use anyhow::{Context, Result};
use clap::{Arg, ArgAction, ArgMatches, ValueHint, value_parser};
use deadheat_triage::{Baseline, Decisions, repository_of};

pub fn folders_argument() -> Arg {
    Arg::new("folders")
        .help("Folders that `findings=DIR` has filled, searched to any depth, or files from them")
        .value_name("DIR")
        .value_parser(value_parser!(PathBuf))
        .num_args(1..)
        .required(true)
}

pub fn flags() -> [Arg; 3] {
    let path = |name: &'static str| {
        let flag = Arg::new(name).long(name).value_name("FILE");
        flag.value_parser(value_parser!(PathBuf))
    };
    [
        path("baseline").help("The JSON of an earlier report, whose findings do not fail this one"),
        path("triage").help(format!(
            "The file of triage states [default: {} at the top of this repository]",
            Decisions::FILE_NAME
        )),
        path("source-root")
            .value_name("DIR")
            .value_hint(ValueHint::DirPath)
            .action(ArgAction::Append)
            .help("Read source only under this folder. May be repeated [default: this repository]"),
    ]
}

pub fn paths(matches: &ArgMatches, name: &str) -> Vec<PathBuf> {
    let paths = matches.get_many(name).into_iter().flatten();
    paths.cloned().collect()
}

pub fn source_roots(matches: &ArgMatches) -> Result<Vec<PathBuf>> {
    match paths(matches, "source-root") {
        given if given.is_empty() => Ok(vec![repository()?]),
        given => Ok(given),
    }
}

pub fn baseline(matches: &ArgMatches) -> Result<Option<Baseline>> {
    let path = matches.get_one::<PathBuf>("baseline");
    path.map(|path| Baseline::read(path)).transpose()
}

pub fn triage_file(matches: &ArgMatches) -> Result<PathBuf> {
    match matches.get_one::<PathBuf>("triage") {
        Some(given) => Ok(given.clone()),
        None => Ok(repository()?.join(Decisions::FILE_NAME)),
    }
}

fn repository() -> Result<PathBuf> {
    let here = env::current_dir().context("cannot tell the current folder")?;
    Ok(repository_of(&here).into())
}
