//! `cargo deadheat`, which is also `deadheat cargo`.

use std::{ffi::OsString, process::ExitCode};

use anyhow::Result;
use clap::Command;

use crate::rust::cargo::{self, Task};

pub const NAME: &str = "cargo";

/// Each with cargo's alias for it.
const SUBCOMMANDS: [(&str, Option<&str>, &str); 5] = [
    ("test", Some("t"), "Run the tests, doc tests too"),
    ("run", Some("r"), "Run a binary or an example"),
    ("build", Some("b"), "Build into target/deadheat"),
    ("nextest", None, "Run the tests with cargo-nextest"),
    ("bench", None, "Run the benchmarks"),
];

/// Those of nextest's own subcommands that build.
const NEXTEST_SUBCOMMANDS: [&str; 5] = ["run", "r", "list", "archive", "bench"];

const OUR_FLAGS: &str = "\
Every argument goes to cargo, except:
  --deadheat-sampling             Build code that the `sampling` option can thin out
  --deadheat-optimisations=LIST   Which checks to save: all (the default), none, or a list

Environment:
  DEADHEAT_OPTIONS   Run-time options, as key=value; see `deadheat run --help`
  DEADHEAT_CC        The C compiler for build scripts";

/// Serves the help, and the error for a subcommand that is not ours.
pub fn command() -> Command {
    let subcommands =
        SUBCOMMANDS.map(|(name, alias, about)| Command::new(name).aliases(alias).about(about));
    Command::new(NAME)
        .about("Build, run and test Rust with race checks; also as `cargo deadheat`")
        .override_usage("cargo deadheat <COMMAND> [CARGO ARGUMENTS]...")
        .version(env!("CARGO_PKG_VERSION"))
        .display_name("cargo-deadheat")
        .subcommands(subcommands)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
        .after_help(OUR_FLAGS)
}

pub fn run(words: &[OsString]) -> Result<ExitCode> {
    // Cargo passes an external subcommand its own name.
    let words = words.strip_prefix(&["deadheat".into()]).unwrap_or(words);
    let parser = command().no_binary_name(true).bin_name("cargo deadheat");
    let matches = parser.get_matches_from(words.first());
    let (options, _) = super::flags::from_environment()?;
    let finding_status = options.exitcode as u8;
    let task = match matches.subcommand_name() {
        Some("run" | "build") => Task::Other,
        _ => Task::Test { finding_status },
    };
    let (subcommand, rest) = words.split_at(1);
    if matches.subcommand_name() != Some("nextest") {
        return cargo::run(task, subcommand, rest);
    }
    match rest.first() {
        Some(word) if NEXTEST_SUBCOMMANDS.iter().any(|name| word == name) => {
            cargo::run(task, &words[..2], &rest[1..])
        }
        _ => cargo::run(task, &["nextest".into(), "run".into()], rest),
    }
}
