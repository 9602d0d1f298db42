//! What the user has asked of a hunt.

use std::{num::NonZeroUsize, thread, time::Duration};

use anyhow::{Context, Result, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command};
use deadheat_options::Options;

use super::trial::{SCOUTING_MODE, Trial};
use crate::commands::flags;

const FIRST_SEED: u64 = 1;
/// Unless the user picks a mode, one run in so many scouts for possible races.
const SCOUTING_PERIOD: u32 = 4;

pub fn add_to(command: Command) -> Command {
    let flag = |name: &'static str, value: &'static str, help: &'static str| {
        let flag = Arg::new(name).long(name).value_name(value).help(help);
        flag.overrides_with(name).allow_negative_numbers(true)
    };
    command.args([
        flag("runs", "N", "How many seeds to try, in all shards together")
            .short('n')
            .default_value("20")
            .value_parser(count),
        flag(
            "jobs",
            "J",
            "How many runs go on at once [default: one for each processor]",
        )
        .short('j')
        .value_parser(count),
        flag(
            "shard",
            "I/N",
            "Try only the I-th of each N seeds, from 1/N to N/N",
        )
        .value_parser(Shard::parse),
        flag(
            "timeout",
            "SECONDS",
            "Stop a run after this long, or never if 0 [default: 60, and once a run has ended, \
             ten times the longest]",
        )
        .value_parser(seconds),
        Arg::new("show-output")
            .long("show-output")
            .action(ArgAction::SetTrue)
            .help("Let the program's output through, and not only its last lines after a failure"),
    ])
}

fn count(text: &str) -> Result<u32> {
    let number = text.trim().parse().ok().filter(|&number| number > 0);
    number.with_context(|| format!("it takes a number from 1 to {}", u32::MAX))
}

fn seconds(text: &str) -> Result<Duration> {
    let seconds = text.trim().parse().ok();
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.context("it takes a number of seconds, such as 30 or 0.5")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 1.
    pub number: u32,
    pub total: u32,
}

impl Shard {
    pub const WHOLE: Self = Self {
        number: 1,
        total: 1,
    };

    fn parse(text: &str) -> Result<Self> {
        let number = |text: &str| text.trim().parse().ok();
        let (number, total) = (text.split_once('/'))
            .and_then(|(first, second)| number(first).zip(number(second)))
            .context("it takes two numbers, as in 2/8 for the second of eight shards")?;
        ensure!(total > 0, "there must be at least one shard");
        ensure!(
            (1..=total).contains(&number),
            "shards are numbered from 1/{total} to {total}/{total}"
        );
        Ok(Self { number, total })
    }
}

pub struct Plan {
    pub options: Options,
    /// `options` as text, for `DEADHEAT_OPTIONS`.
    pub options_text: String,
    /// The run-time flags that a replay needs too.
    pub replay_flags: Vec<String>,
    pub shard: Shard,
    pub jobs: usize,
    pub timeout: Option<Duration>,
    pub shows_output: bool,
    first_seed: u64,
    runs: u32,
    scouts: bool,
}

impl Plan {
    pub fn read(matches: &ArgMatches) -> Result<Self> {
        let (options, options_text) = flags::read(matches)?;
        let runs = *matches.get_one::<u32>("runs").expect("it has a default");
        let first_seed = options.seed.unwrap_or(FIRST_SEED);
        ensure!(
            first_seed.checked_add(u64::from(runs) - 1).is_some(),
            "{runs} runs from seed {first_seed} would pass the highest seed"
        );
        let preset = format!("mode={SCOUTING_MODE} {options_text}");
        let replayed = flags::rows().filter(|row| !["seed", "findings"].contains(&row.name));
        let replay_flags = replayed.filter_map(|row| {
            let value = matches.get_one::<String>(row.name)?;
            Some(format!("--{}={value}", row.name.replace('_', "-")))
        });
        let processors = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Ok(Self {
            scouts: Options::from_variables(None, Some(&preset))?.mode != options.mode,
            options,
            options_text,
            replay_flags: replay_flags.collect(),
            shard: matches.get_one("shard").copied().unwrap_or(Shard::WHOLE),
            jobs: (matches.get_one::<u32>("jobs")).map_or_else(processors, |&jobs| jobs as usize),
            timeout: matches.get_one("timeout").copied(),
            shows_output: matches.get_flag("show-output"),
            first_seed,
            runs,
        })
    }

    pub fn trials(&self) -> impl ExactSizeIterator<Item = Trial> + Send {
        let Shard { number, total } = self.shard;
        (number - 1..self.runs)
            .step_by(total as usize)
            .map(move |index| Trial::Search {
                scouts: self.scouts && (index / total).is_multiple_of(SCOUTING_PERIOD),
                seed: self.first_seed + u64::from(index),
            })
    }
}
