//! `deadheat go`.

use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    os::unix::{
        ffi::{OsStrExt, OsStringExt},
        process::CommandExt,
    },
    path::{self, Path},
    process::{self, ExitCode},
};

use anyhow::{Context, Result, bail, ensure};
use clap::Command;
use deadheat_options::{Options, Source};

use super::flags;
use crate::{
    go::{self, Toolchain, tool},
    process::{become_program, descriptor_path, end_like},
    scratch::Scratch,
};

pub const NAME: &str = "go";

/// With this word `go run` calls us in the place of the program.
const HAND_OVER: &str = "--deadheat-hand-over";

const SUBCOMMANDS: [(&str, &str); 4] = [
    ("test", "Run the tests; a race fails the test that had it"),
    ("run", "Run a main package"),
    ("build", "Build a checked program"),
    ("install", "Build and install a checked program"),
];

/// Serves the help, and the error for a subcommand that is not ours.
pub fn command() -> Command {
    Command::new(NAME)
        .about("Build, run and test Go with race checks")
        .override_usage("deadheat go <COMMAND> [GO ARGUMENTS]...")
        .subcommands(SUBCOMMANDS.map(|(name, about)| Command::new(name).about(about)))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
        .after_help(format!(
            "Every argument goes to go.\n\nEnvironment:\n  \
             DEADHEAT_OPTIONS   Run-time options, as key=value; see `deadheat run --help`\n  \
             GORACE             The same, in Go's own names and at lower priority\n  \
             {:<18} The go command to use",
            go::VARIABLE
        ))
}

pub fn run(words: &[OsString]) -> Result<ExitCode> {
    match words {
        [flag, rest @ ..] if flag == tool::FLAG => return tool::run(rest),
        [flag, folder, rest @ ..] if flag == HAND_OVER => return hand_over(folder.as_ref(), rest),
        _ => {}
    }
    let parser = command().no_binary_name(true).bin_name("deadheat go");
    let matches = parser.get_matches_from(words.first());
    let (subcommand, words) = (matches.subcommand_name().unwrap_or_default(), &words[1..]);
    refuse_flags(subcommand, words)?;
    let options = options_text()?;
    let (leading, words) = words.split_at(match words.first().map(flag_parts) {
        Some(("C", None)) => words.len().min(2),
        Some(("C", Some(_))) => 1,
        _ => 0,
    });
    let mut command = Toolchain::find()?.command(subcommand, leading)?;
    if !options.is_empty() {
        command.env(Source::Deadheat.variable(), &options);
    }
    let has_options = !options.is_empty() || env::var_os(Source::Go.variable()).is_some();
    match subcommand {
        "run" => return run_program(command, words),
        // Go would answer from its cache with a result that other options gave.
        "test" if has_options => _ = command.arg("-count=1"),
        _ => {}
    }
    Err(become_program(command.args(words)))
}

/// The name and the value of a flag, or an empty name.
fn flag_parts(word: &OsString) -> (&str, Option<&str>) {
    let flag = word.to_str().and_then(|word| word.strip_prefix('-'));
    let flag = flag.map_or("", |flag| flag.strip_prefix('-').unwrap_or(flag));
    flag.split_once('=')
        .map_or((flag, None), |(name, value)| (name, Some(value)))
}

/// These flags would undo ours, and leave the build unchecked or the stock one.
fn refuse_flags(subcommand: &str, words: &[OsString]) -> Result<()> {
    /// Of the build's flags, all others take a value.
    const SWITCHES: [&str; 15] = [
        "a",
        "asan",
        "buildvcs",
        "cover",
        "i",
        "json",
        "linkshared",
        "modcacherw",
        "msan",
        "n",
        "race",
        "trimpath",
        "v",
        "work",
        "x",
    ];
    let mut is_value = false;
    for (index, word) in words.iter().enumerate() {
        match flag_parts(word) {
            _ if is_value => is_value = false,
            // What follows is the program's.
            ("", _) if subcommand == "run" => break,
            ("args", _) => break,
            ("toolexec", _) => bail!("-toolexec cannot be used, as Deadheat needs it for itself"),
            ("race", Some(value)) => ensure!(
                matches!(value, "1" | "t" | "T" | "true" | "TRUE" | "True"),
                "-race={value} would leave the program unchecked"
            ),
            (name, value) => {
                let argument = value.or_else(|| words.get(index + 1)?.to_str());
                ensure!(
                    (name, argument) != ("compiler", Some("gccgo")),
                    "gccgo would leave the program unchecked"
                );
                is_value = subcommand == "run" && value.is_none() && !SWITCHES.contains(&name)
            }
        }
    }
    Ok(())
}

/// `DEADHEAT_OPTIONS`, checked, and with whole paths: Go runs each package's tests in its own folder.
fn options_text() -> Result<String> {
    let (_, mut text) = flags::from_environment()?;
    let mut options = Options::default();
    let theirs = env::var_os(Source::Go.variable()).unwrap_or_default();
    options.apply(&theirs.to_string_lossy(), Source::Go)?;
    options.apply(&text, Source::Deadheat)?;
    if let Some(reason) = options.unfit_for_go() {
        bail!("{reason}");
    }
    for (name, file) in [
        ("findings", options.findings),
        ("suppressions", options.suppressions),
        ("ignore", options.ignore),
    ] {
        if let Some(file) = file.map(path::absolute).transpose()? {
            ensure!(
                name == "findings" || file.exists(),
                "{name}: {} does not exist",
                file.display()
            );
            text += &flags::pair(name, &file.to_string_lossy())?;
        }
    }
    Ok(text)
}

/// `go run` would turn each status into 1. So it only builds, and we become the program.
fn run_program(mut go: process::Command, words: &[OsString]) -> Result<ExitCode> {
    let scratch = Scratch::new()?;
    let folder = go::quote(scratch.path())?;
    go.arg(format!(
        "-exec={} {NAME} {HAND_OVER} {folder}",
        go::own_path()?
    ));
    scratch.adopt(go.args(words));
    let status = crate::process::run(&mut go)?;
    // There is none after an error, `-n`, or the user's own `-exec`.
    let Ok(line) = fs::read(scratch.path().join("line")) else {
        return Ok(end_like(status));
    };
    let program = File::open(scratch.path().join("program")).context("go built no program")?;
    drop(scratch);
    let mut words = line
        .split(|&byte| byte == 0)
        .map(|word| OsString::from_vec(word.into()));
    let mut command = process::Command::new(descriptor_path(&program));
    command.current_dir(words.next().unwrap_or_default());
    command.arg0(words.next().unwrap_or_default()).args(words);
    let options = go
        .get_envs()
        .find(|(name, _)| *name == Source::Deadheat.variable());
    command.envs(options.and_then(|(name, text)| Some((name, text?))));
    Err(become_program(&mut command))
}

/// Leaves the program in `folder`, with its working folder and its command line.
fn hand_over(folder: &Path, line: &[OsString]) -> Result<ExitCode> {
    let program = line.first().context("no program to run")?;
    fs::copy(program, folder.join("program"))
        .with_context(|| format!("cannot copy {}", program.display()))?;
    let here = env::current_dir()?.into_os_string();
    let words: Vec<_> = [&here]
        .into_iter()
        .chain(line)
        .map(|word| word.as_bytes())
        .collect();
    fs::write(folder.join("line"), words.join(&0))?;
    Ok(ExitCode::SUCCESS)
}
