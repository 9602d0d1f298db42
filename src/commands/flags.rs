//! The run-time options, as flags of a subcommand.

use std::env;

use anyhow::{Context, Result};
use clap::{Arg, ArgMatches, Command};
use deadheat_options::{Options, ROWS, Row, Source, quote};

pub fn add_to(command: Command) -> Command {
    command
        .next_help_heading("Run-time options (also as key=value in DEADHEAT_OPTIONS)")
        .args(rows().map(option_flag))
}

/// `--help` is the command's own.
pub fn rows() -> impl Iterator<Item = &'static Row<Options>> {
    ROWS.iter().filter(|row| row.name != "help")
}

fn option_flag(row: &'static Row<Options>) -> Arg {
    let flag = Arg::new(row.name)
        .long(row.name.replace('_', "-"))
        .value_name(row.placeholder())
        .overrides_with(row.name)
        .hide_short_help(row.is_rare)
        .help(format!(
            "{} Takes {} [default: {}]",
            row.help(),
            row.allowed(),
            row.default
        ));
    let flag = match row.name.contains('_') {
        true => flag.alias(row.name),
        false => flag,
    };
    match row.is_switch() {
        true => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("on"),
        false => flag.allow_negative_numbers(true),
    }
}

/// The options that a program will run with, and their text: `DEADHEAT_OPTIONS` with the flags
/// appended. All are checked before anything is built.
pub fn read(matches: &ArgMatches) -> Result<(Options, String)> {
    let (mut options, mut text) = from_environment()?;
    for row in rows() {
        if let Some(value) = matches.get_one::<String>(row.name) {
            row.set(&mut options, value)?;
            text += &pair(row.name, value)?;
        }
    }
    Ok((options, text))
}

/// The same, with no flags.
pub fn from_environment() -> Result<(Options, String)> {
    let [tsan, text] = [Source::Tsan, Source::Deadheat]
        .map(|source| env::var_os(source.variable()).unwrap_or_default());
    let text = (text.into_string().ok())
        .with_context(|| format!("{} is not UTF-8", Source::Deadheat.variable()))?;
    let options = Options::from_variables(Some(&tsan.to_string_lossy()), Some(&text))?;
    Ok((options, text))
}

/// What to append to `DEADHEAT_OPTIONS` to set an option.
pub fn pair(name: &str, value: &str) -> Result<String> {
    let value = quote(value).with_context(|| format!("{name} cannot hold both kinds of quote"))?;
    Ok(format!(" {name}={value}"))
}
