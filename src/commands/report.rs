//! `deadheat report`.

use std::{
    env,
    io::{self, BufWriter, IsTerminal, Write},
    process::ExitCode,
};

use anyhow::{Context, Result, bail};
use clap::{Arg, ArgMatches, Command};
use deadheat_findings::Escaped;
use deadheat_triage::{Collection, Decisions, Report, Severity, Sources, formats};

use super::stored;
use crate::{ERROR_STATUS, process::say};

pub const NAME: &str = "report";

const FINDING_STATUS: u8 = 66;
const MAX_MESSAGES: usize = 20;

pub fn command() -> Command {
    Command::new(NAME)
        .about("Merge stored findings, compare them with a baseline, and export them")
        .after_help("The status is 66 if a finding fails the report, 2 for bad input, and else 0.")
        .arg(stored::folders_argument())
        .arg(
            Arg::new("format")
                .long("format")
                .value_name("FORMAT")
                .value_parser(["text", "json", "sarif", "junit", "html"])
                .default_value("text")
                .help("What to write to standard output"),
        )
        .args(stored::flags())
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let sources = Sources::new(&stored::source_roots(matches)?)?;
    let baseline = stored::baseline(matches)?;
    let triage_file = stored::triage_file(matches)?;
    let decisions = match matches.contains_id("triage") {
        true => Decisions::read(&triage_file)?,
        false => Decisions::read_if_present(&triage_file)?,
    };
    let mut collection = Collection::new(&stored::paths(matches, "folders"));
    collection.read(&sources, drop)?;
    let problems = collection.problems();
    let worst = problems.first().map(|problem| problem.severity);
    if worst == Some(Severity::NewerVersion) {
        bail!("{}", problems[0].message);
    }
    let report = Report {
        collection: &collection,
        baseline: baseline.as_ref(),
        decisions: &decisions,
        sources: &sources,
    };

    let format = matches.get_one::<String>("format");
    match write(report, format.map_or("", String::as_str)) {
        // As under `| head`. The verdict stands.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        written => written.context("cannot write the report")?,
    }
    say_some(problems.iter().map(|problem| match problem.severity {
        Severity::CutShort => format!("warning: {}", problem.message),
        _ => format!("error: {}", problem.message),
    }));
    let complaints = report.source_complaints();
    say_some(complaints.iter().map(|it| format!("warning: {it}")));
    Ok(ExitCode::from(match worst {
        _ if report.fails() => FINDING_STATUS,
        // What could not be read may have been a new finding.
        Some(Severity::Unreadable) => ERROR_STATUS,
        _ => 0,
    }))
}

fn write(report: Report<'_>, format: &str) -> io::Result<()> {
    let color = io::stdout().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb");
    let out = &mut BufWriter::new(io::stdout().lock());
    match format {
        "json" => formats::json(report, out),
        "sarif" => formats::sarif(report, out),
        "junit" => formats::junit(report, out),
        "html" => deadheat_viewer::html(report, out),
        _ => formats::text(report, color, out),
    }?;
    out.flush()
}

fn say_some(mut messages: impl ExactSizeIterator<Item = String>) {
    for message in messages.by_ref().take(MAX_MESSAGES) {
        say(&Escaped(&message).to_string());
    }
    if messages.len() > 0 {
        say(&format!("and {} more", messages.len()));
    }
}
